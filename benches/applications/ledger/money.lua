-- Exact amounts, which refuse to mix currencies.

local RATES = { EUR = 1, USD = 0.92, GBP = 1.17 }

local methods, meta = {}, {}
meta.__index = methods

local function Money(cents, currency)
  assert(type(cents) == "number" and cents % 1 == 0, "cents must be whole")
  return setmetatable({ cents = cents, currency = currency or "EUR" }, meta)
end

local function common_currency(a, b)
  if a.currency ~= b.currency then
    error(("cannot mix %s and %s"):format(a.currency, b.currency), 0)
  end
  return a.currency
end

function meta.__add(a, b) return Money(a.cents + b.cents, common_currency(a, b)) end
function meta.__unm(a) return Money(0 - a.cents, a.currency) end
function meta.__sub(a, b) return a + -b end
function meta.__mul(a, factor) return Money(math.floor(a.cents * factor + 0.5), a.currency) end
function meta.__eq(a, b) return a.cents == b.cents and a.currency == b.currency end
function meta.__lt(a, b) return common_currency(a, b) and a.cents < b.cents end
function meta.__concat(a, b) return tostring(a) .. tostring(b) end

function meta.__tostring(self)
  local cents = math.abs(self.cents)
  local units = tostring(math.floor(cents / 100)):reverse():gsub("(%d%d%d)", "%1,")
  units = units:reverse():gsub("^,", "")
  return ("%s%s.%02d %s"):format(self.cents < 0 and "-" or "", units, cents % 100, self.currency)
end

function methods:to(currency)
  if currency == self.currency then return self end
  return Money((self * (RATES[self.currency] / RATES[currency])).cents, currency)
end

-- Splits the amount in proportion to the weights, and loses no cent.
function methods:allocate(...)
  local weights, total = { ... }, 0
  for _, weight in ipairs(weights) do total = total + weight end
  local shares, left = {}, self
  for i, weight in ipairs(weights) do
    shares[i] = i < #weights and self * (weight / total) or left
    left = left - shares[i]
  end
  return unpack(shares)
end

return Money
