-- A small web framework: a tree of routes behind a chain of middleware.

local http = require "http"

return function()
  local app = {}
  local root, chain = { children = {}, handlers = {} }, {}

  local function add_route(method, pattern, handler)
    local node = root
    for segment in pattern:gmatch("[^/]+") do
      local parameter = segment:match("^:(.+)")
      local key = parameter and "*" or segment
      node.children[key] = node.children[key] or { children = {}, handlers = {}, name = parameter }
      node = node.children[key]
    end
    node.handlers[method] = handler
  end

  local function route(req, res)
    local node, params = root, {}
    for segment in req.path:gmatch("[^/]+") do
      node = node.children[segment] or node.children["*"]
      if not node then break end
      if node.name then params[node.name] = segment end
    end
    local handler = node and node.handlers[req.method]
    if not handler then error({ status = 404, message = "no route for " .. req.path }) end
    req.params = params
    local value, status = handler(req)
    res.send(status or 200, value)
  end

  for _, method in ipairs { "get", "post", "delete" } do
    app[method] = function(...) add_route(method:upper(), ...) end
  end

  function app.use(middleware)
    chain[#chain + 1] = middleware
  end

  function app.handle(raw)
    local req = http.parse(raw)
    local res = { headers = {}, body = "" }
    function res.send(status, value)
      res.status = status
      if value then
        res.headers["Content-Type"] = "application/json"
        res.body = http.json(value)
      end
    end
    local function run(index)
      if not chain[index] then return route(req, res) end
      return chain[index](req, res, function() return run(index + 1) end)
    end
    run(1)
    return http.serialize(res)
  end

  return app
end
