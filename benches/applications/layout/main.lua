-- A board of cards in a terminal, clicked, scrolled and resized for many frames.

local Screen = require("screen")
local ui = require("widgets")

local FRAMES = 3000
local NOTES = {
  "Order more paper for the second floor",
  "Find out why the nightly report arrives twice on some days",
  "Paint the door",
  "Move the old records to the new store and check the totals",
}

local clicks = 0

local function card(number)
  local gauge, percent = ui.gauge { grow = 3 }, ui.label { text = "0%" }
  local panel = ui.panel {
    title = "card " .. number,
    ui.label { text = NOTES[number % #NOTES + 1] },
    ui.row { gauge, percent },
  }
  return panel:on("click", function()
    gauge.value = (gauge.value + 7) % 101
    percent.text = gauge.value .. "%"
    clicks = clicks + 1
    return true
  end)
end

local board = ui.row {}
for lane = 1, 3 do
  local column = board:add(ui.column { grow = lane == 2 and 4 or 3 })
  for i = 1, 14 do column:add(card(lane * 14 + i)) end
  column:on("wheel", function(self, lines)
    self.scroll = (self.scroll + lines) % 40
    return true
  end)
end
local status = ui.label { text = "ready" }
local root = ui.column { status, board }

local screen = Screen.new { width = 90, height = 24 }
local redrawn = 0
for frame = 1, FRAMES do
  local width = screen.width - math.floor(frame / 50) % 5 * 4
  root:place(0, 0, width, screen.height)
  local target = root:find(frame * 17 % width, frame * 7 % screen.height)
  if frame % 3 == 0 then target:bubble("wheel", frame % 4) else target:bubble("click") end
  status.text = string.format("frame %d, %d clicks", frame, clicks)
  screen:clear()
  root:draw(screen)
  redrawn = redrawn + screen:flush()
end

for y = 1, 12 do print((screen.shown[y]:gsub(" +$", ""))) end
print(redrawn .. " lines redrawn")
