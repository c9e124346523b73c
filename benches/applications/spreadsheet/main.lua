-- Someone edits a budget, and the screen is drawn again after each edit.

local Sheet = require("sheet")
local address = require("address")

local ROWS, EDITS = 60, 3200
local sheet = Sheet:new()

local function fill_row(row, rate)
  local places = { row = row, above = row - 1, window = math.max(1, row - 5), rate = rate }
  local function set(column, formula)
    sheet:set(column .. row, (formula:gsub("{(%a+)}", places)))
  end
  set("C", "=A{row} * B{row} * (1 + {rate} / 100)")
  set("D", row == 1 and "=C1" or "=D{above} + C{row} - MIN(C{row} / 7, 40)")
  set("E", "=AVERAGE(C{window}:C{row})")
  set("F", "=IFERROR(D{row} / A{row}, -1)")
  set("G", '=IF(C{row} >= E{row}, "up " & ROUND(C{row} - E{row}), "down")')
  set("H", "=E{row} / A{row}")
end

for row = 1, ROWS do
  sheet:set("A" .. row, row % 11)
  sheet:set("B" .. row, 3 + row * 7 % 23)
  fill_row(row, 19)
end
sheet:set("J1", "=SUM(C1:C60)")
sheet:set("J2", "=MAX(F1:F60, 0) - MIN(F1:F60)")
sheet:set("J3", "=SUM(H1:H60)")
sheet:set("J4", "=J5 + J1")
sheet:set("J5", "=J4 * 2")

local drawn, errors = 0, 0
for edit = 1, EDITS do
  local row = edit * 37 % ROWS + 1
  if edit % 4 == 0 then
    fill_row(row, edit % 25)
  else
    sheet:set(address.format(edit % 2 + 1, row), edit * 13 % 17)
  end
  local top = math.min(row, ROWS - 14)
  for _, name in ipairs(address.expand("A" .. top, "H" .. top + 14)) do
    local text = sheet:display(name)
    drawn = drawn + #text
    if text:sub(1, 1) == "#" then errors = errors + 1 end
  end
  local totals = {}
  for i = 1, 4 do totals[i] = sheet:display("J" .. i) end
  if edit % (EDITS / 4) == 0 then print(table.concat(totals, " ")) end
end
print(sheet.evaluations .. " evaluations, " .. drawn .. " characters, " .. errors .. " errors")
