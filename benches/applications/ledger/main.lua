-- Keeps a year's books for each of many shops, in a functional style.

local Money = require "money"
local journal = require "journal"
local reports = require "reports"

local SHOPS = 40
local KINDS = { "sale", "sale", "sale", "payment", "sale", "payment", "rent", "payment", "gift" }
local CURRENCIES = { "EUR", "EUR", "USD", "EUR", "GBP", "EUR", "EUR" }
local PRODUCTS = { "books", "maps", "prints", "cards" }

local function generator(seed)
  return function(limit)
    seed = (seed * 1664525 + 1013904223) % 2 ^ 32
    return math.floor(seed / 2 ^ 32 * limit) + 1
  end
end

local function year_of_events(random)
  local events = {}
  for i = 1, 1500 do
    local event = { kind = KINDS[random(#KINDS)] }
    event.date = ("2019-%02d-%02d"):format(math.ceil(i / 125), random(28))
    event.amount = Money(random(90000), CURRENCIES[random(#CURRENCIES)])
    event.party = "customer" .. random(60)
    event.product = PRODUCTS[random(#PRODUCTS)]
    events[i] = event
  end
  return events
end

local printed, refusals = 0, 0
for shop = 1, SHOPS do
  local postings, refused = journal(year_of_events(generator(shop)))
  refusals = refusals + #refused
  for _, report in ipairs {
    reports.balances(1), reports.balances(3), reports.monthly_profit, reports.debtors(Money(300000)),
  } do
    printed = printed + #reports.render(report(postings))
  end
  if shop == SHOPS then
    print(reports.render(reports.balances(2)(postings)))
    print(refused[1])
  end
end
print(printed .. " characters, " .. refusals .. " events refused")
