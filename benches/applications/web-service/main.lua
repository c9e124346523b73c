-- A service that keeps to-do lists, and the traffic of a busy day.

local http = require "http"
local middleware = require "middleware"
local app = require("app")()

local REQUESTS = 40000
local now, users, lists = 0, {}, {}
for i = 1, 40 do users["s" .. i] = { name = "user" .. i } end
for i = 1, 150 do lists[tostring(i)] = {} end

app.use(middleware.recover())
app.use(middleware.session(users))
app.use(middleware.throttle { burst = 5, rate = 0.03, clock = function() return now end })
app.use(middleware.cache(64))

local function find_list(req)
  return lists[req.params.list] or error({ status = 404, message = "no such list" })
end

app.get("/me", function(req) return req.user end)

app.get("/lists/:list/tasks", function(req)
  local found = {}
  for _, task in ipairs(find_list(req)) do
    if #found == (tonumber(req.query.limit) or 4) then break end
    if not req.query.q or task.title:find(req.query.q, 1, true) then found[#found + 1] = task end
  end
  return { count = #found, tasks = found }
end)

app.post("/lists/:list/tasks", function(req)
  local priority = tonumber(req.form.priority)
  if not priority or priority > 5 then error({ status = 422, message = "bad priority" }) end
  local task = { title = req.form.title, priority = priority, owner = req.user.name, done = false }
  table.insert(find_list(req), task)
  return task, 201
end)

app.delete("/lists/:list/tasks/:index", function(req)
  local removed = table.remove(find_list(req), tonumber(req.params.index))
  return nil, removed and 204 or 404
end)

local seed = 5
local function random(n)
  seed = (seed * 69069 + 1) % 4294967296
  return math.floor(seed / 65536) % n + 1
end

local function next_request()
  local kind, path = random(10), "/lists/" .. random(160) .. "/tasks"
  local method, body = "GET", ""
  if kind <= 2 then
    method = "POST"
    body = ("title=buy+%%22part+%d%%22&priority=%d"):format(random(99), random(6))
  elseif kind <= 4 then
    method, path = "DELETE", path .. "/1"
  elseif kind == 5 then
    path = path .. "?limit=2&q=part%20" .. random(9)
  elseif kind == 6 then
    path = random(8) == 1 and "/favicon.ico" or "/me"
  end
  return method .. " " .. path .. " HTTP/1.1\r\nHost: tasks.example\r\nAccept: application/json\r\n"
    .. "Cookie: theme=dark; session=s" .. random(42) .. "\r\n\r\n" .. body
end

local statuses, bytes = {}, 0
for _ = 1, REQUESTS do
  now = now + 1
  local response = app.handle(next_request())
  local status = response:sub(10, 12)
  statuses[status] = (statuses[status] or 0) + 1
  bytes = bytes + #response
end
print(http.json(statuses))
print(bytes .. " bytes sent")
