-- One read sees tables that have the field, tables that inherit it, strings, and at last a number.
local Default = { len = "inherited" }
Default.__index = Default
local items = { { len = 1 }, "text", { kind = "leaf" }, setmetatable({}, Default), { len = 2 } }
local function describe(item) return type(item.len) .. " " .. tostring(item.kind) end
local counts = {}
for turn = 1, 1000 do
  local text = describe(items[turn % #items + 1])
  counts[text] = (counts[text] or 0) + 1
end
print(counts["number nil"], counts["function nil"], counts["nil leaf"], counts["string nil"])
print((pcall(describe, 5)))

local equal, list = 0, {}
for length = 250, 700 do
  local text = ("x"):rep(length)
  if text .. "a" == text .. "a" and text .. "a" ~= text .. "b" then equal = equal + 1 end
  table.insert(list, 1, math.fmod(length * 2 ^ 40, 1000003) + math.fmod(-length, 7))
  if length % 3 == 0 then equal = equal + table.remove(list, 1) % 2; list = {} end
end
print(equal, #list)
