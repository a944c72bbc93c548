-- Stores a batch and its offsets. ARGV[1] describes it; the other arguments are the chunks' data
-- and then the dead letters'. A script cannot roll back, so every check precedes every write.
local batch = cjson.decode(ARGV[1])
local reply, loads = check(batch)
if not loads then return reply end
claim_format()

for subject, settings in pairs(batch.settings) do
  if redis.call('HDEL', key('reset'), subject) == 1 then
    redis.call('HSET', key('meanings'), subject, settings)
  else
    redis.call('HSETNX', key('meanings'), subject, settings)
  end
end
if batch.released then
  local subject, window = batch.released.subject, batch.released.window
  local tweets, bytes = load_of(subject, window)
  redis.call('LPOP', key('buffer', window, subject))
  set_load(subject, window, tweets - batch.released.tweets, math.max(bytes - batch.released.size, 1))
  if redis.call('LLEN', key('buffer', window, subject)) == 0 then drop_window(subject, window) end
  -- An export or an erasure that is under way would miss the tweets that move.
  redis.call('HDEL', key('subject', subject), 'attempt')
end
for number, chunk in ipairs(batch.chunks) do
  redis.call('RPUSH', key('buffer', chunk.window, chunk.subject), ARGV[1 + number])
  redis.call('ZADD', key('windows-open', chunk.subject), chunk.window, chunk.window)
  set_load(chunk.subject, chunk.window, unpack(loads[chunk.window .. ':' .. chunk.subject]))
  if chunk.late then redis.call('HSET', key('subject', chunk.subject), 'late', chunk.window) end
end

-- For each partition: the number of tweets delivered, then the times of the latest few.
for _, times in ipairs(batch.times) do
  local times_key = key('marks', times.subject)
  local stored = cjson.decode(redis.call('HGET', times_key, times.partition) or '[0]')
  stored[1] = stored[1] + times.tweets
  for _, time in ipairs(times.recent) do table.insert(stored, time) end
  while #stored > 1 + batch.recent_times do table.remove(stored, 2) end
  redis.call('HSET', times_key, times.partition, cjson.encode(stored))
end

-- Delete notices are ranked by when they expire. Past the limit the oldest go early.
local deleted, time = key('deleted'), redis.call('TIME')
local now = time[1] + time[2] / 1e6
for _, fingerprint in ipairs(batch.deleted) do
  redis.call('ZADD', deleted, now + batch.deleted_seconds, fingerprint)
end
local expired = redis.call('ZCOUNT', deleted, '-inf', now)
local excess = redis.call('ZCOUNT', deleted, '-inf', '+inf') - batch.max_delete_notices
local dropped = math.min(math.max(expired, excess), 20000 + #batch.deleted)
if dropped > 0 then redis.call('ZREMRANGEBYRANK', deleted, 0, dropped - 1) end
if dropped > expired then add_counts({delete_notices_dropped = dropped - expired}) end

-- Gaps in the collection are ranked by their end, and the latest 10,000 are kept.
for _, gap in ipairs(batch.gaps) do redis.call('ZADD', key('gaps'), gap[1], gap[2]) end
if #batch.gaps > 0 then redis.call('ZREMRANGEBYRANK', key('gaps'), 0, -10001) end

for number, id in ipairs(batch.dead) do
  redis.call('HSET', key('parcels'), id, ARGV[1 + #batch.chunks + number])
  enqueue(batch.dead_shard, id)
end
add_counts(batch.counts)
for partition, move in pairs(batch.offsets) do
  redis.call('HSET', key('offsets'), partition, move[2])
end
return reply
