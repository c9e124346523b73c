-- Method definitions and calls, on nested tables and on strings; the receiver is evaluated once.
local app = { model = { count = 0 } }
function app.model:add(n) self.count = self.count + (n or 1) return self end
function app.model.peek(model) return model.count end
local fetched = 0
local function fetch() fetched = fetched + 1 return app.model end
print(fetch():add():add(5):peek(), fetched, app.model.add({ count = 7 }).count)
local model = app.model
print(model:add((function() model = nil return 10 end)()).count)
function string.shout(text) return text:upper() .. "!" end
print(("hey"):shout(), ("x").len == string.len, ("x").missing, getmetatable("").__index == string)
