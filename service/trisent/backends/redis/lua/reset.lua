-- Removes a subject. ARGV[2] says what becomes of tweets in open windows: 'drop', 'keep', 'refuse',
-- or 'usual', which keeps them only where they cannot be flushed. ARGV[3] on are its tables.
local subject, tweets = ARGV[1], ARGV[2]
local windows = redis.call('ZRANGE', key('windows-open', subject), 0, -1)
local held = held_windows(subject)
local is_stuck = #held + redis.call('HEXISTS', key('held'), subject)
  + redis.call('HEXISTS', key('failures'), subject) > 0
local keeps = #windows > 0 and (tweets == 'keep' or tweets == 'usual' and is_stuck)
if #windows > 0 and not keeps and tweets ~= 'drop' then return 0 end

local free = tonumber(held[#held] or HELD)
for _, window in ipairs(windows) do
  if keeps and tonumber(window) < HELD then
    free = free + 1
    redis.call('RENAME', key('buffer', window, subject), key('buffer', whole(free), subject))
    redis.call('ZADD', key('windows-open', subject), whole(free), whole(free))
    set_load(subject, whole(free), load_of(subject, window))
  end
  if not keeps or tonumber(window) < HELD then drop_window(subject, window) end
end
drop_staged(subject)
for _, name in ipairs({'subject', 'committed-rows', unpack(ARGV, 3)}) do
  redis.call('UNLINK', key(name, subject))
end
for _, name in ipairs({'due', 'failures', 'held', 'facts', 'versions'}) do
  redis.call('HDEL', key(name), subject)
end
if keeps then
  -- It stays listed, so that its tweets are exported and erased, and takes any settings next.
  claim_format()
  redis.call('HSET', key('reset'), subject, 1)
else
  redis.call('UNLINK', key('marks', subject))
  redis.call('HDEL', key('meanings'), subject)
  redis.call('HDEL', key('reset'), subject)
end
return 1
