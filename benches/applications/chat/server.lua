-- A chat server with a task for each connection and one for each room.

local Channel = require("channel")
local task = require("task")

local server = { dropped = 0 }
local rooms, sessions, commands = {}, {}, {}

local function deliver(session, ...)
  if not session.output:offer(table.concat({ ... }, " ")) then
    server.dropped = server.dropped + 1
  end
end

local function run_room(name, inbox)
  local members = {}
  inbox:each(function(event)
    if event.type == "join" then
      members[#members + 1] = event.session
    elseif event.type == "part" then
      for i, member in ipairs(members) do
        if member == event.session then
          table.remove(members, i)
          break
        end
      end
    end
    for _, member in ipairs(members) do
      if member ~= event.session then
        deliver(member, name, event.session.nick, event.text or event.type)
      end
    end
  end)
end

local function room_named(name)
  if not rooms[name] then
    rooms[name] = Channel(4)
    task.spawn(run_room, name, rooms[name])
  end
  return rooms[name]
end

function commands.NICK(session, nick)
  session.nick, sessions[nick] = nick, session
end

function commands.PART(session)
  if session.room then session.room:send({ type = "part", session = session }) end
  session.room = nil
end

function commands.JOIN(session, name)
  commands.PART(session)
  session.room = room_named(name)
  session.room:send({ type = "join", session = session })
end

function commands.SAY(session, ...)
  if not session.room then return nil, "join a room first" end
  session.room:send({ type = "say", session = session, text = table.concat({ ... }, " ") })
end

function commands.TELL(session, nick, ...)
  if not sessions[nick] then return nil, "no such nick" end
  deliver(sessions[nick], "private", session.nick, ...)
end

local function words(line)
  local list = {}
  for word in line:gmatch("%S+") do list[#list + 1] = word end
  return unpack(list)
end

local function dispatch(session, verb, ...)
  local command = commands[verb]
  if not command then return nil, "unknown command" end
  return command(session, ...)
end

function server.connect()
  local session = { input = Channel(2), output = Channel(8) }
  task.spawn(function()
    session.input:each(function(line)
      local _, problem = dispatch(session, words(line))
      if problem then deliver(session, "error", problem) end
    end)
    commands.PART(session)
    sessions[session.nick] = nil
    session.output:close()
  end)
  return session.input, session.output
end

return server
