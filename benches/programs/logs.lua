-- Writing and reading a web server's log: format, concatenation, match, split, trim and templates.
local seed = 5
local function pick(list)
  seed = seed * 16807 % 2147483647
  return list[seed % #list + 1]
end

local function split(text, separator)
  local parts, at = {}, 1
  while true do
    local first, last = string.find(text, separator, at, true)
    if not first then break end
    table.insert(parts, string.sub(text, at, first - 1))
    at = last + 1
  end
  table.insert(parts, string.sub(text, at))
  return parts
end

local function trim(text) return (text:gsub("^%s+", ""):gsub("%s+$", "")) end

local function unescape(text)
  return (text:gsub("%%(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end))
end

local function render(template, values) return (template:gsub("%${(%w+)}", values)) end

local methods = { "GET", "GET", "GET", "POST", "PUT" }
local folders = { "api", "static", "users", "shop", "docs%20old" }
local agents = { "  curl/8.1 ", "Mozilla/5.0 (X11; Linux)", " crawler  " }
local statuses = { 200, 200, 200, 304, 404, 500 }

local function write_log(count)
  local lines = {}
  for i = 1, count do
    local path = "/" .. pick(folders) .. "/" .. pick(folders) .. "/" .. i % 100
    local query = "page=" .. i % 7 .. "&q=two%20words%21"
    lines[#lines + 1] = string.format('10.0.%d.%d [%02d:%02d] "%s %s?%s" %d "%s"',
      i % 16, i % 251, i % 24, i % 60, pick(methods), path, query, pick(statuses), pick(agents))
  end
  return table.concat(lines, "\n")
end

local failures, bytes, hash = 0, 0, 0
for _ = 1, 60 do
  local report = ""
  for line in write_log(2000):gmatch("[^\n]+") do
    local host, method, path, query, status, agent =
      line:match('^([%d.]+) %b[] "(%u+) ([^?]*)%?(%S*)" (%d+) "(.-)"$')
    local fields = { host = host, method = method:lower(), agent = trim(agent) }
    for key, value in query:gmatch("(%w+)=([^&]*)") do fields[key] = unescape(value) end
    fields.folder = unescape(split(path, "/")[2])
    local summary = render("${host} ${method} ${folder} p${page} '${q}' by ${agent}", fields)
    bytes = bytes + #summary
    if tonumber(status) >= 500 then
      failures = failures + 1
      report = report .. summary .. "\n"
    end
  end
  for i = 1, #report do hash = (hash * 31 + report:byte(i)) % 1000003 end
end
print(failures, bytes, hash)
