-- Given a shard, adds an outbox batch that is not there yet; given none, replaces one that is.
local id, data, shard = unpack(ARGV)
claim_format()
if shard then
  if redis.call('HSETNX', key('parcels'), id, data) == 1 then enqueue(shard, id) end
elseif redis.call('HEXISTS', key('parcels'), id) == 1 then
  redis.call('HSET', key('parcels'), id, data)
end
