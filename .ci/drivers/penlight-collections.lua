-- Penlight's classes, containers, sequences and functional tools.
local inspect = require "inspect"
local class, List, Map, Set = require "pl.class", require "pl.List", require "pl.Map", require "pl.Set"
local OrderedMap, MultiMap = require "pl.OrderedMap", require "pl.MultiMap"
local tablex, seq, array2d = require "pl.tablex", require "pl.seq", require "pl.array2d"
local utils, types, permute = require "pl.utils", require "pl.types", require "pl.permute"
local operator, func = require "pl.operator", require "pl.func"

local function show(value)
  local function without_metatables(item, path) if path[#path] ~= inspect.METATABLE then return item end end
  print(inspect(value, { newline = " ", indent = "", process = without_metatables }))
end

local Animal = class()
function Animal:_init(name) self.name = name end
function Animal:__tostring() return self.name .. " says " .. self:speak() end
local Cat = class(Animal)
function Cat:_init(name) self:super(name .. " the cat") end
function Cat:speak() return "miaow" end
print(Cat "Tom", Cat("Tom"):is_a(Animal), Cat:class_of(Animal "Rex"))

local list = List.range(1, 10):filter(function(n) return n % 2 == 0 end):map("*", 3):append(1)
print(list, list:slice(2, -2):reverse(), list:sorted(), list:reduce "+", list:index(18), list .. { 7 })
print(List.split("a,b,c", ","):join "-", List { 1, 2 } == List { 1, 2 }, list:minmax())
local map = Map { one = 1, two = 2 }
map:update { three = 3 }
print(map:keys():sort(), map:get "two", map:len())
local a, b = Set { 1, 2, 3 }, Set { 3, 4 }
print(List(Set.values(a + b)):sort(), a * b, List(Set.values(a ^ b)):sort(), Set { 1 } < a)
local ordered = OrderedMap()
for i, key in ipairs { "z", "m", "a" } do ordered[key] = i end
ordered:set("m", nil)
print(ordered)
local multi = MultiMap()
multi:set("k", 1) multi:set("k", 2)
print(multi:get "k")

local nested = { a = { 1, 2 }, b = { c = "deep" } }
print(tablex.deepcompare(nested, tablex.deepcopy(nested)), tablex.size(nested), tablex.search(nested, "deep"))
show(tablex.merge({ x = 1 }, { y = 2 }, true))
show(tablex.zip({ 1, 2 }, { "a", "b" }))
show(tablex.count_map { "a", "b", "a" })
for key, value in tablex.sortv { x = 3, y = 1, z = 2 } do io.write(key, value, " ") end
print((pcall(function() tablex.readonly({}).x = 1 end)))

show(seq.copy(seq.map("*", seq.filter(seq.range(1, 9), seq.greater_than(5)), 2)))
print(seq.sum(seq.list { 1, 2, 3.5 }))
show(seq({ "bb", "a", "bb" }):unique():upper():copy())
local grid = array2d.new(2, 3, function(i, j) return i * 10 + j end)
show(array2d.product("*", { 1, 2 }, { 3, 4 }))
show(array2d.column(grid, 2))
array2d.write(grid, io.stdout, "%4d")
for order in permute.order_iter { 1, 2, 3 } do io.write(table.concat(order), " ") end
print()

show(require("pl.comprehension").new()("x * y for x = 1, 3 for y = 1, 3 if x < y")())
print(func.repr(func._1 * 2 + func._2), func.I(func._1 * 2 + func._2)(4, 1), func.bind(operator.sub, func._1, 1)(5))
print(utils.string_lambda("|x| x ^ 2")(7), utils.bind1(operator.concat, "a")("b"), utils.memoize(string.upper)("m"))
print(types.type(list), types.is_callable(Cat), types.is_integer(2.5), types.is_empty {}, types.to_bool "yes")

local strict = require("pl.strict").module("settings", { known = 1 })
print(strict.known, (select(2, pcall(function() return strict.unknown end)):gsub("^.-:(%d+):", "%1:")))
local lazy = require "pl.import_into" {}
print(lazy.List { 1 }, lazy.stringx.title "loaded on demand")
