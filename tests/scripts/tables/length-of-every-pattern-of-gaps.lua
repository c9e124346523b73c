-- For every pattern of gaps, # is what lua5.1 gives: each line is a checksum of the lengths.
local builders = {
  { "stored", function(items, n) local t = {} for i = 1, n do t[i] = items[i] end return t end },
  { "skipped", function(items, n)
    local t = {}
    for i = 1, n do if items[i] then t[i] = true end end
    return t
  end },
  { "unpacked", function(items, n) return { unpack(items, 1, n) } end },
  { "extended", function(items, n)
    local t = { items[1], items[2], items[3] }
    for i = 4, n do t[i] = items[i] end
    return t
  end },
  { "keyed", function(v) return { [6] = v[6], [5] = v[5], v[1], v[2], [40] = 1, [4] = v[4], v[3] } end },
  { "long", function(v)
    return { 1, 2, 3, 4, 5, 6, 7, v[1], v[2], v[3], 11, v[4], v[5], v[6], v[7], v[8], v[9] }
  end },
}

local function checksum(build, each)
  local sum = 0
  each(function(items, n) sum = (sum * 31 + #build(items, n)) % 1000003 end)
  return sum
end

local function short_patterns(visit)
  for n = 1, 9 do
    for pattern = 0, 2 ^ n - 1 do
      local items = {}
      for i = 1, n do items[i] = math.floor(pattern / 2 ^ (i - 1)) % 2 == 1 or nil end
      visit(items, n)
    end
  end
end

local function long_patterns(visit)
  local seed = 1
  for n = 10, 300, 3 do
    local items = {}
    for i = 1, n do
      seed = seed * 16807 % 2147483647
      items[i] = seed % 10 >= n % 7 + 1 or nil
    end
    visit(items, n)
  end
end

for _, builder in ipairs(builders) do
  print(builder[1], checksum(builder[2], short_patterns), checksum(builder[2], long_patterns))
end
