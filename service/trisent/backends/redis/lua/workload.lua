-- One consistent view of the slot. A script, as Redis 7.0 refuses even a reading MULTI when full.
return {
  redis.call('HGET', key('meta'), 'outbox'),
  redis.call('HGETALL', key('open')),
  redis.call('HGETALL', key('due')),
  redis.call('HGETALL', key('failures')),
  redis.call('HGETALL', key('held')),
}
