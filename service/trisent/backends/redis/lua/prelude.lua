-- Put before every script. KEYS[1] is the prefix of the slot's keys and holds their hash tag.
-- A subject's name always comes last in a key, after parts that hold no colon of their own,
-- so no name can reach another subject's keys.
--
-- Stored names, and what they hold: 'lane', a shard's queue of outbox batch ids; 'parcels', the
-- outbox batches; 'meanings', settings fingerprints; 'facts', statistics; 'marks', event times by
-- partition; 'attempt', a fencing token.
local prefix = KEYS[1]
local function key(...) return prefix .. table.concat({...}, ':') end
local function whole(number) return string.format('%.0f', number) end
local function records_in(batch_id) return tonumber(string.match(batch_id, '%d+$')) end

-- An error that names those of the commands that the user may not run on this slot, or nil.
local function refused(commands)
  local names = {}
  for _, name in ipairs(commands) do
    if not redis.acl_check_cmd(name, prefix, prefix, prefix) then table.insert(names, name) end
  end
  if #names == 0 then return nil end
  return redis.error_reply(
    'NOPERM this user needs ' .. table.concat(names, ', ') .. ' on the keys ' .. prefix .. '*')
end

-- No script reads or writes the state of a later release.
local stored_format = not refused({'HGET'}) and tonumber(redis.call('HGET', key('meta'), 'format')) or 0
if stored_format > FORMAT then
  return redis.error_reply('FORMAT has format ' .. stored_format .. '. Upgrade trisent.')
end

-- Call before storing anything in this release's format, so that an older release refuses the
-- state from the same moment.
local function claim_format()
  redis.call('HSET', key('meta'), 'format', FORMAT, 'version', VERSION)
end

-- Those of a subject's open windows that only hold tweets back; see `service/held.py`.
local function held_windows(subject)
  return redis.call('ZRANGE', key('windows-open', subject), whole(HELD), '+inf', 'BYSCORE')
end

local function add_counts(counts)
  for name, count in pairs(counts) do redis.call('HINCRBY', key('counts'), name, whole(count)) end
end

local function enqueue(shard, batch_id)
  redis.call('RPUSH', key('lane', shard), batch_id)
  redis.call('HINCRBY', key('meta'), 'outbox', records_in(batch_id))
end

-- Tweets and bytes buffered for one window.
local function load_of(subject, window)
  local load = redis.call('HGET', key('open'), window .. ':' .. subject) or '0 0'
  local tweets, bytes = string.match(load, '(%d+) (%d+)')
  return tonumber(tweets), tonumber(bytes)
end

local function set_load(subject, window, tweets, bytes)
  redis.call('HSET', key('open'), window .. ':' .. subject, whole(tweets) .. ' ' .. whole(bytes))
end

local function drop_window(subject, window)
  redis.call('UNLINK', key('buffer', window, subject))
  redis.call('ZREM', key('windows-open', subject), window)
  redis.call('HDEL', key('open'), window .. ':' .. subject)
end

local function drop_staged(subject)
  for _, id in ipairs(redis.call('LRANGE', key('staged-parcels', subject), 0, -1)) do
    redis.call('HDEL', key('parcels'), id)
  end
  redis.call('UNLINK', key('staged-parcels', subject), key('staged-rows', subject))
end

local function is_current(subject, token)
  return redis.call('HGET', key('subject', subject), 'attempt') == token
end
