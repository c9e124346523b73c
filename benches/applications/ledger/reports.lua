-- Each report is a function from postings to lines of { name, total }.

local F = require "fn"
local Money = require "money"

local reports = {}

local segments = F.memoize(function(account)
  local list = {}
  account:gsub("[^:]+", function(segment) list[#list + 1] = segment end)
  return list
end)

local sum = F.pipe(F.map(F.prop "amount"), F.reduce(function(a, b) return a + b end, Money(0)))

local function totals_by(key_of)
  return F.pipe(
    F.group_by(key_of),
    F.map(function(group) return { name = group.key, total = sum(group.items) } end)
  )
end

local function under(...)
  local roots = {}
  for _, root in ipairs { ... } do roots[root] = true end
  return F.filter(function(p) return roots[segments(p.account)[1]] end)
end

function reports.balances(depth)
  return totals_by(function(p)
    local path = segments(p.account)
    return table.concat(path, ":", 1, math.min(depth, #path))
  end)
end

reports.monthly_profit = F.pipe(
  under("income", "expenses"),
  totals_by(function(p) return p.date:sub(1, 7) end),
  F.map(function(line) return F.merge(line, { total = -line.total }) end)
)

function reports.debtors(limit)
  return F.pipe(
    under("assets"),
    F.filter(function(p) return p.account:find(":receivable:", 1, true) end),
    totals_by(function(p) return segments(p.account)[3] end),
    F.filter(function(line) return line.total > limit end)
  )
end

reports.render = F.pipe(
  F.map(function(line) return ("%-22s"):format(line.name) .. line.total end),
  function(lines) return table.concat(lines, "\n") end
)

return reports
