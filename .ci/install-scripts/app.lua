#!/usr/bin/env mua
-- Does what its first argument names. Built, it must do just what it does interpreted.
package.path = "vendor/?.lua;" .. package.path
local shapes = require "lib.shapes"
local found, greeting = pcall(require, "greeting")

local case = ...
if case == "arguments" then
  print(arg[0], #arg, arg[2], select("#", ...), ...)
  print(shapes.name, shapes.area({ side = 3 }), found, greeting, require("string") == string)
elseif case == "module-error" then
  print("before")
  shapes.area({})
elseif case == "thrown-table" then
  error(setmetatable({}, { __tostring = function() return "a thrown table" end }))
elseif case == "exit" then
  io.write("no line end")
  os.exit(7)
elseif case == "finalizer" then
  kept = newproxy(true)
  getmetatable(kept).__gc = function() print("finalized") end
elseif case == "overflow" then
  local function deeper() return 1 + deeper() end
  deeper()
elseif case == "endless" then
  while true do print("y") end
end
