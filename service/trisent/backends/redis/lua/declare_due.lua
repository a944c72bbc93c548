-- Lets windows close, unless a failover has taken the slot back behind the offsets at which they
-- were found complete, or some of the subject's tweets are held back.
for partition, offset in pairs(cjson.decode(ARGV[2])) do
  if (tonumber(redis.call('HGET', key('offsets'), partition)) or -1) < offset then return end
end
for subject, through in pairs(cjson.decode(ARGV[1])) do
  local declared = tonumber(redis.call('HGET', key('due'), subject))
  if (not declared or declared < through) and #held_windows(subject) == 0 then
    redis.call('HSET', key('due'), subject, whole(through))
  end
end
