-- Moves an outbox batch to the end of another shard's queue.
local id, from, to = unpack(ARGV)
claim_format()
if redis.call('LREM', key('lane', from), 1, id) == 1 then redis.call('RPUSH', key('lane', to), id) end
