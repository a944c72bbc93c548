-- Put before admit.lua and ingest.lua. Checks a batch and writes nothing. Returns the reply, and
-- if the batch may be stored, each window's load with it. A chunk of a sealed window is moved on,
-- and one that was made with other settings than its subject's state is held back.
local function check(batch)
  for partition, move in pairs(batch.offsets) do
    if redis.call('HGET', key('offsets'), partition) ~= move[1] then return {'fenced'} end
  end

  local released = batch.released
  if released then
    local first = redis.call('LRANGE', key('buffer', released.window, released.subject), 0, 0)[1]
    if not first or redis.sha1hex(first) ~= released.sha1 then return {'fenced'} end
  end

  local subject_count = redis.call('HLEN', key('meanings'))
  local subjects, loads, overflows, new_subjects = {}, {}, {}, {}
  for number, chunk in ipairs(batch.chunks) do
    local name = chunk.subject
    if not subjects[name] then
      local stored = redis.call('HGET', key('meanings'), name)
      local held = stored and stored ~= batch.settings[name]
        and redis.call('HEXISTS', key('reset'), name) == 0
      if held and batch.released then return {'fenced'} end
      if not stored then table.insert(new_subjects, name) end
      subjects[name] = {
        admitted = stored or subject_count + #new_subjects <= batch.max_subjects,
        sealed = tonumber(redis.call('HGET', key('subject', name), 'sealed')),
        held = held,
        windows = redis.call('ZCOUNT', key('windows-open', name), '-inf', '+inf'),
      }
    end
    local subject = subjects[name]
    if subject.held then chunk.window = HELD end
    chunk.late = subject.sealed and chunk.window <= subject.sealed
    chunk.window = whole(chunk.late and subject.sealed + 1 or chunk.window)
    local place = chunk.window .. ':' .. name
    loads[place] = loads[place] or {load_of(name, chunk.window)}
    local load = loads[place]
    local room, reason = batch.max_window_tweets - load[1], 'window_full'
    if not subject.admitted then
      room, reason = 0, 'too_many_subjects'
    elseif load[2] == 0 and subject.windows >= batch.max_open_windows then
      room, reason = 0, 'too_many_windows'
    else
      if load[2] == 0 then subject.windows = subject.windows + 1 end
      if load[2] >= batch.max_window_bytes then room = 0 end
      load[1], load[2] = load[1] + chunk.tweets, load[2] + chunk.size
    end
    if chunk.tweets > room then table.insert(overflows, {number - 1, math.max(room, 0), reason}) end
  end
  return {'checked', overflows, new_subjects}, #overflows == 0 and loads
end
