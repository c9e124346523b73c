-- Makes a backup each night, and restores it to check it.

local container = require "container"

local NIGHTS = 45

local state = 99
local function random(n)
  state = state * 48271 % 2147483647
  return state % n
end

local function lines(count, make)
  local list = {}
  for i = 1, count do list[i] = make(i) end
  return table.concat(list, "\n")
end

local EVENTS = { "door opened", "door closed", "lamp on", "lamp off", "heating raised" }

local function todays_files()
  return {
    { name = "house.log", text = lines(500, function(i)
      return ("%02d:%02d room %d: %s"):format(i % 24, random(60), random(9), EVENTS[random(5) + 1])
    end) },
    { name = "readings.csv", text = lines(700, function()
      return random(100000) .. "," .. random(1000) .. "," .. random(100000)
    end) },
    { name = "plan.txt", text = lines(60, function()
      local wall = random(150)
      return ("."):rep(wall) .. ("#"):rep(200 - wall)
    end) },
  }
end

local before, after, uses = 0, 0, { lzw = 0, huffman = 0, runs = 0 }
for night = 1, NIGHTS do
  local files = todays_files()
  local archive = container.pack(files)
  local index = 0
  for name, text, codec in container.entries(archive) do
    index = index + 1
    assert(name == files[index].name and text == files[index].text)
    before, uses[codec] = before + #text, uses[codec] + 1
  end
  after = after + #archive
  if night == NIGHTS then print(archive:sub(1, 72)) end
end
print(("%d bytes packed into %d"):format(before, after))
print(("lzw %d, huffman %d, runs %d"):format(uses.lzw, uses.huffman, uses.runs))
