-- A load test of the chat server, with bots that come, talk and go.

local server = require("server")
local task = require("task")

local BOTS, LINES = 600, 60
local PHRASES = { "good morning", "is the build green yet", "lunch?", "see the notes from today" }
local received = { room = 0, private = 0, error = 0, bytes = 0 }

local function script(id)
  return coroutine.wrap(function()
    coroutine.yield("NICK bot" .. id)
    for line = 1, LINES do
      local choice = (id * 31 + line * line) % 23
      if line == 2 or choice == 0 then
        coroutine.yield("JOIN #room" .. (id + line) % 25)
      elseif choice < 4 then
        coroutine.yield(string.format("TELL bot%d are you there", id + choice * 9 - 20))
      elseif choice == 4 then
        coroutine.yield("DANCE")
      else
        coroutine.yield("SAY " .. PHRASES[choice % #PHRASES + 1])
      end
    end
  end)
end

local function listen(id, output)
  output:each(function(line)
    local kind = line:sub(1, 1) == "#" and "room" or line:match("^%a+")
    received[kind] = received[kind] + 1
    received.bytes = received.bytes + #line
    if id % 10 == 0 then task.sleep(2) end
  end)
end

local function bot(id)
  task.sleep(id * 2)
  local input, output = server.connect()
  task.spawn(listen, id, output)
  for line in script(id) do
    input:send(line)
    task.sleep(1 + (id + #line) % 5)
  end
  input:close()
end

for id = 1, BOTS do task.spawn(bot, id) end
task.run()

assert(#task.failures == 0, task.failures[1])
print("ticks", task.now, "switches", task.switches, "dropped", server.dropped)
for _, key in ipairs({ "room", "private", "error", "bytes" }) do print(key, received[key]) end
