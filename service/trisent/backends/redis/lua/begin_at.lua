-- Ties the slot to a topic and gives new partitions their first offset. Returns the stored topic.
local topic_id, firsts, only_if_new = ARGV[1], cjson.decode(ARGV[2]), ARGV[3] == '1'
local stored, rewound = unpack(redis.call('HMGET', key('meta'), 'topic', 'rewound'))
if only_if_new and (stored or rewound) or stored and stored ~= topic_id then
  return stored or topic_id
end
if stored_format == 0 then claim_format() end
redis.call('HSETNX', key('meta'), 'topic', topic_id)
for partition, offset in pairs(firsts) do redis.call('HSETNX', key('offsets'), partition, offset) end
return topic_id
