-- Lists a worker until a few seconds from now, or unlists it, and drops those that have lapsed.
local holder, about, seconds = ARGV[1], ARGV[2], tonumber(ARGV[3])
local now = tonumber(redis.call('TIME')[1])
redis.call('HSET', key('workers'), holder, whole(about == '' and 0 or now + seconds) .. ' ' .. about)
local entries = redis.call('HGETALL', key('workers'))
for place = 1, #entries, 2 do
  if tonumber(string.match(entries[place + 1], '%d+')) < now then
    redis.call('HDEL', key('workers'), entries[place])
  end
end
