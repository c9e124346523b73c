-- A client of the Language Server Protocol. The server is at the other end of the named pipes
-- $REQUESTS and $REPLIES.
local json = require "dkjson"

local requests = assert(io.open(os.getenv "REQUESTS", "w"))
local replies = assert(io.open(os.getenv "REPLIES", "r"))
local client, last_id = {}, 0

local function send(message)
  message.jsonrpc = "2.0"
  local text = json.encode(message)
  requests:write("Content-Length: ", #text, "\r\n\r\n", text)
  requests:flush()
end

local function receive()
  local length
  repeat
    local header = assert(replies:read "*l", "the server has stopped")
    length = header:match "^Content%-Length: (%d+)" or length
  until header == "\r"
  return (json.decode(replies:read(tonumber(length))))
end

-- The next message that `is_wanted` accepts. The server's own requests get an empty answer.
function client.wait(is_wanted)
  while true do
    local message = receive()
    if message.method and message.id then send { id = message.id, result = json.null } end
    if is_wanted(message) then return message end
  end
end

function client.notify(method, params)
  send { method = method, params = setmetatable(params, { __jsontype = "object" }) }
end

function client.request(method, params)
  last_id = last_id + 1
  send { id = last_id, method = method, params = params }
  local reply = client.wait(function(message) return message.id == last_id and not message.method end)
  -- With these codes, a server asks to be asked again.
  local code = reply.error and reply.error.code
  if code == -32801 or code == -32802 then return client.request(method, params) end
  assert(not code, code and reply.error.message)
  return reply.result
end

function client.start(folder, capabilities, options)
  local root = "file://" .. folder
  client.request("initialize", { rootUri = root, capabilities = capabilities, initializationOptions = options })
  client.notify("initialized", {})
end

function client.read(path)
  local file = assert(io.open(path))
  return file:read "*a", file:close()
end

-- Opens a file with `text` in it, whatever was saved, and gives its name for requests.
function client.open(path, language, text)
  local uri = "file://" .. path
  client.notify("textDocument/didOpen", { textDocument = { uri = uri, languageId = language, version = 1, text = text } })
  return { uri = uri }
end

function client.stop()
  client.request "shutdown"
  send { method = "exit" }
end

return client
