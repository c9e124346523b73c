-- Indexes articles in a made-up language and searches them. In the older style, with `module` and globals.

require "index"
require "query"

ARTICLES = 1500
QUERIES = 600
SYLLABLES = { "ka", "lo", "mi", "ren", "tu", "bar", "vo", "nek", "pa", "dri", "on", "fel", "gu" }
ENDINGS = { "", "", "", "s", "ing", "ed", "ly", "ation", "ness" }
seed = 42

function random()
  seed = math.fmod(seed * 16807, 2147483647)
  return seed / 2147483647
end

function choose(list)
  return list[math.floor(random() * #list) + 1]
end

vocabulary = {}
for i = 1, 2500 do
  vocabulary[i] = choose(SYLLABLES) .. choose(SYLLABLES) .. choose(SYLLABLES)
end

-- A few words are common, and most are rare.
function word()
  local r = random()
  return vocabulary[math.floor(r * r * r * #vocabulary) + 1] .. choose(ENDINGS)
end

function article()
  local text = ""
  for _ = 1, 4 + math.floor(random() * 10) do
    text = text .. string.format("The %s of %s is %s, with %s %s and %s. ",
      word(), word(), word(), word(), word(), word())
  end
  return text
end

function misspell(text)
  return string.sub(text, 1, 2) .. string.sub(text, 4, 4) .. string.sub(text, 3, 3) .. string.sub(text, 5)
end

library = index.create()
for _ = 1, ARTICLES do index.add(library, article()) end
print(library.term_count .. " terms in " .. library.total_length .. " words")

local forms = { "%s %s %s", "+%s %s -%s", '"%s %s" %s', "+%s +%s %s" }
local found, checksum = 0, 0
for number = 1, QUERIES do
  local first, second, third = word(), word(), word()
  if number % 3 == 0 then second = misspell(second) end
  local text = string.format(choose(forms), first, second, third)
  local hits = query.run(library, text)
  found = found + #hits
  for rank = 1, math.min(10, #hits) do
    checksum = (checksum * 7 + hits[rank].id) % 999983
  end
  if number % (QUERIES / 4) == 0 then print(text, #hits, found, checksum) end
end
