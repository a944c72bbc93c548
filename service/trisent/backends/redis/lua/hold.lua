-- Records why a subject is held back; given no cause, that it is not.
local subject, cause = unpack(ARGV)
if cause == '' then
  redis.call('HDEL', key('held'), subject)
elseif redis.call('HEXISTS', key('meanings'), subject) == 1 then
  redis.call('HSET', key('held'), subject, cause)
end
