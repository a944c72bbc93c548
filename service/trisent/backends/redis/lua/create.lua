-- Makes a subject for an import. Returns 0 if there is one of that name.
local subject, about = ARGV[1], cjson.decode(ARGV[2])
claim_format()
if redis.call('HSETNX', key('meanings'), subject, about.settings) == 0 then return 0 end
if about.closed then
  redis.call('HSET', key('subject', subject), 'closed', about.closed, 'sealed', about.closed)
end
if about.statistics then redis.call('HSET', key('facts'), subject, about.statistics) end
return 1
