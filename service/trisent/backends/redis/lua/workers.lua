-- Lists the workers heard from lately, having first stored the caller's own entry if one is given.
local holder, about, seconds = ARGV[1], ARGV[2], tonumber(ARGV[3])
local now, found = tonumber(redis.call('TIME')[1]), {}
if holder then redis.call('HSET', key('workers'), holder, whole(now + seconds) .. ' ' .. about) end
local entries = redis.call('HGETALL', key('workers'))
for place = 1, #entries, 2 do
  local expiry, entry = string.match(entries[place + 1], '(%d+) (.*)')
  if tonumber(expiry) >= now and entry ~= '' then
    table.insert(found, entry)
  elseif holder then
    redis.call('HDEL', key('workers'), entries[place])
  end
end
return found
