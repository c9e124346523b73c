-- require runs a loader once, module makes a package, and load and dump make functions.
local loads = 0
package.preload.counter = function(name) loads = loads + 1 return { name = name } end
package.preload.silent = function() end
print(require "counter".name, require "counter" == package.loaded.counter, loads, require "silent")
package.preload["geo.plane"] = function(...)
  module(..., package.seeall)
  function area(w, h) return math.abs(w * h) end
end
local plane = require "geo.plane"
print(plane == geo.plane, plane.area(2, -3), plane._NAME, plane._PACKAGE, area)
print(select(2, pcall(require, "not.there")):match("module '.-' not found"))
local pieces, at = { "return ", "1 +", " ..." }, 0
print(load(function() at = at + 1 return pieces[at] end)(41))
print(loadstring(string.dump(function(a, b) return a * b end))(6, 7))
