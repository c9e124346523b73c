-- LuaUnit: a run with passes, failures, an error and a skip, and the text of its assertions.
local lu = require "luaunit"

local function without_place(message) return (message:gsub("^.-:(%d+):", "%1:")) end

local Stack = {}
function Stack:setUp() self.items = { 1, 2, 3 } end
function Stack:tearDown() print("left", #self.items) end
function Stack:testPop() lu.assertEquals(table.remove(self.items), 3) end
function Stack:testWrong() lu.assertEquals(self.items, { 1, 2, 4 }) end
function Stack:testBroken() return self.missing.field end
function Stack:testSkipped() lu.skip("not today") end
function Stack:testMany()
  lu.assertItemsEquals(self.items, { 3, 1, 2 })
  lu.assertAlmostEquals(0.1 + 0.2, 0.3, 1e-9)
  lu.assertStrMatches("2024-01", "%d+%-%d+")
  lu.assertErrorMsgContains("boom", error, "boom")
  lu.assertNan(0 / 0)
  lu.assertMinusZero(-tonumber("0"))
  lu.assertIsCoroutine(coroutine.create(function() end))
end

local runner = lu.LuaUnit.new()
runner:setOutputType "nil"
runner:runSuiteByInstances { { "Stack", Stack } }
for _, test in ipairs(runner.result.allTests) do
  print(test.testName, test.status, test.msg and without_place(test.msg))
end
print(runner.result.runCount, runner.result.failureCount, runner.result.errorCount)

for _, case in ipairs {
  { lu.assertEquals, "two\nlines", "two\nlanes" },
  { lu.assertEquals, { a = { b = 1 } }, { a = { b = 2 } } },
  { lu.assertStrContains, "haystack", "needle" },
  { lu.assertIsNumber, "1" },
  { lu.assertNotNil },
} do
  print(without_place(select(2, pcall(function() case[1](unpack(case, 2, 3)) end))))
end
print(lu.prettystr { 1, "x", { y = false }, [5.5] = 1 / 0 })
