-- Turns business events into balanced entries.

local F = require "fn"
local Money = require "money"

local function posting(account, amount)
  return { account = account, amount = amount }
end

local rules = {
  sale = function(event)
    local net, tax = event.amount:allocate(100, 19)
    return posting("assets:receivable:" .. event.party, event.amount),
      posting("income:sales:" .. event.product, -net),
      posting("liabilities:tax", -tax)
  end,
  payment = function(event)
    local fee = event.amount * 0.015 + Money(25, event.amount.currency)
    return posting("assets:bank", event.amount - fee),
      posting("expenses:fees", fee),
      posting("assets:receivable:" .. event.party, -event.amount)
  end,
  rent = function(event)
    local shop, office, store = event.amount:allocate(5, 3, 1)
    return posting("expenses:rent:shop", shop), posting("expenses:rent:office", office),
      posting("expenses:rent:store", store), posting("assets:bank", -event.amount)
  end,
}

local function enter(event)
  local rule = rules[event.kind] or error("no rule for " .. event.kind, 0)
  local postings = { rule(event) }
  local zero = Money(0, event.amount.currency)
  local balance = F.reduce(function(sum, p) return sum + p.amount end, zero)(postings)
  assert(balance == zero, "the entry does not balance")
  return F.map(function(p)
    return F.merge(p, { date = event.date, amount = p.amount:to("EUR") })
  end)(postings)
end

-- Gives the postings, and the reasons for which events were refused.
return function(events)
  local refused = {}
  local postings = F.flat_map(function(event)
    local ok, result = pcall(enter, event)
    if ok then return result end
    refused[#refused + 1] = result
    return {}
  end)(events)
  return postings, refused
end
