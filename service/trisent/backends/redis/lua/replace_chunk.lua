-- Swaps one buffered chunk for a copy with fewer tweets.
local subject, token, window, place, data, fewer = unpack(ARGV)
if not is_current(subject, token) then return 0 end
claim_format()
redis.call('LSET', key('buffer', window, subject), place, data)
local tweets, bytes = load_of(subject, window)
set_load(subject, window, math.max(tweets - fewer, 0), bytes)
return 1
