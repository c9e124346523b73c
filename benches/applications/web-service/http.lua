-- Reads requests and writes responses.

local _M = {}

local find, sub, lower = string.find, string.sub, string.lower
local gsub, gmatch, match, char = string.gsub, string.gmatch, string.match, string.char
local concat, sort = table.concat, table.sort

local REASONS = {
  [200] = "OK", [201] = "Created", [204] = "No Content", [401] = "Unauthorized",
  [404] = "Not Found", [422] = "Unprocessable Content", [429] = "Too Many Requests",
}

local function unescape(text)
  text = gsub(text, "%+", " ")
  return (gsub(text, "%%(%x%x)", function(hex) return char(tonumber(hex, 16)) end))
end

local function parse_form(text)
  local form = {}
  for key, value in gmatch(text, "([^&=]+)=([^&]*)") do
    form[unescape(key)] = unescape(value)
  end
  return form
end

function _M.sorted_keys(t)
  local keys = {}
  for key in pairs(t) do keys[#keys + 1] = key end
  sort(keys)
  return keys
end

function _M.parse(raw)
  local head_end, body_start = find(raw, "\r\n\r\n", 1, true)
  local method, target, rest = match(sub(raw, 1, head_end + 1), "^(%u+) (%S+) HTTP/1%.1\r\n(.*)")
  local path, query = match(target, "^([^?]*)%??(.*)")
  local headers = {}
  for name, value in gmatch(rest, "([%w-]+):%s*(.-)\r\n") do
    headers[lower(name)] = value
  end
  return {
    method = method, target = target, path = path, headers = headers,
    query = parse_form(query), form = parse_form(sub(raw, body_start + 1)),
  }
end

function _M.serialize(res)
  local lines = { "HTTP/1.1 " .. res.status .. " " .. REASONS[res.status] }
  res.headers["Content-Length"] = #res.body
  for _, name in ipairs(_M.sorted_keys(res.headers)) do
    lines[#lines + 1] = name .. ": " .. res.headers[name]
  end
  return concat(lines, "\r\n") .. "\r\n\r\n" .. res.body
end

function _M.json(value)
  local kind = type(value)
  if kind == "string" then return '"' .. gsub(value, '["\\]', "\\%0") .. '"' end
  if kind ~= "table" then return tostring(value) end
  local parts = {}
  if #value > 0 or next(value) == nil then
    for i, item in ipairs(value) do parts[i] = _M.json(item) end
    return "[" .. concat(parts, ",") .. "]"
  end
  for i, key in ipairs(_M.sorted_keys(value)) do
    parts[i] = _M.json(key) .. ":" .. _M.json(value[key])
  end
  return "{" .. concat(parts, ",") .. "}"
end

return _M
