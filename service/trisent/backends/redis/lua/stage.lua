-- Adds rows or an outbox batch to a staged transaction. `place` is how many came before, which
-- makes a resend harmless.
local subject, token, kind, place, data, batch_id = unpack(ARGV)
local list = key('staged-' .. kind, subject)
if not is_current(subject, token) or redis.call('LLEN', list) ~= tonumber(place) then return 0 end
claim_format()
if batch_id then redis.call('HSET', key('parcels'), batch_id, data) end
redis.call('RPUSH', list, batch_id or data)
return 1
