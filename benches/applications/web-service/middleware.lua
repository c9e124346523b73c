-- Each function makes a step that a request passes on its way to a route.

local lru = require "lru"

local _M = {}

function _M.recover()
  return function(_, res, proceed)
    local ok, err = pcall(proceed)
    if ok then return end
    if type(err) ~= "table" then error(err, 0) end
    res.send(err.status, { error = err.message })
  end
end

function _M.session(users)
  return function(req, _, proceed)
    local cookies = {}
    for name, value in (req.headers.cookie or ""):gmatch("(%w+)=([^;]*)") do
      cookies[name] = value
    end
    req.user = users[cookies.session] or error({ status = 401, message = "sign in first" })
    return proceed()
  end
end

function _M.throttle(options)
  local buckets = {}
  return function(req, res, proceed)
    local now = options.clock()
    local bucket = buckets[req.user] or { tokens = options.burst, time = now }
    buckets[req.user] = bucket
    bucket.tokens = math.min(options.burst, bucket.tokens + (now - bucket.time) * options.rate)
    bucket.time = now
    if bucket.tokens < 1 then return res.send(429) end
    bucket.tokens = bucket.tokens - 1
    res.headers["X-Remaining"] = math.floor(bucket.tokens)
    return proceed()
  end
end

function _M.cache(capacity)
  local cache = lru(capacity)
  return function(req, res, proceed)
    if req.method ~= "GET" then
      cache.delete(req.path)
      return proceed()
    end
    local body = cache.get(req.target)
    res.headers["X-Cache"] = body and "hit" or "miss"
    if body then
      res.status, res.body = 200, body
    else
      proceed()
      cache.set(req.target, res.body)
    end
  end
end

return _M
