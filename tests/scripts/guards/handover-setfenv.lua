-- The environment changes while a small function is half done.
X = 0
function bump(v) X = X + 1; local r = v + 1; X = X + 1; return r end
local env = {X = 1000}
local swap = setmetatable({}, {__add = function() setfenv(2, env); return 0 end})
local who = setmetatable({}, {__add = function() return getfenv(2) == env and 1 or 0 end})
local function run(list) local s = 0 for i = 1, #list do s = s + bump(list[i]); s = s + X end return s end
print(run{1, who, swap, 2, who, 3}, X, env.X)
