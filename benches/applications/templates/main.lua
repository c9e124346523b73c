-- A static site generator, which builds a blog again and again as its posts are edited.

local Engine = require "engine"
local theme = require "theme"

local WORDS = {}
for word in ([[bread & butter oven flour <salt> yeast "slow" rise crust rye water knead
  morning loaf sour starter warm bowl rest fold bake slice]]):gmatch("%S+") do
  WORDS[#WORDS + 1] = word
end
local TAGS = { "recipes", "tools", "failures", "travel", "basics" }

local seed = 11
local function roll(n)
  seed = seed * 16807 % 2147483647
  return seed % n + 1
end

local function sentence(length)
  local words = {}
  for i = 1, length do words[i] = WORDS[roll(#WORDS)] end
  return table.concat(words, " ")
end

local function comments(depth)
  local list = {}
  for i = 1, roll(3) do
    list[i] = { text = sentence(6) }
    if roll(4) > 1 then list[i].author = "reader" .. roll(50) end
    if depth < 3 and roll(2) == 1 then list[i].replies = comments(depth + 1) end
  end
  return list
end

local function write_post(id)
  local post = { id = id, title = sentence(5), body = {}, comments = comments(1) }
  for i = 1, roll(4) do post.body[i] = sentence(15) end
  post.tags = { TAGS[roll(#TAGS)], TAGS[roll(#TAGS)] }
  if id % 9 == 0 then post.pinned = true end
  return post
end

local posts = {}
for id = 1, 120 do posts[id] = write_post(id) end

local pages, bytes, checksum = 0, 0, 0
local function publish(html)
  pages, bytes = pages + 1, bytes + #html
  for i = 1, #html, 61 do checksum = (checksum * 33 + html:byte(i)) % 1000003 end
end

local BUILDS = 120
for build = 1, BUILDS do
  local engine = Engine.new(theme, { site = { name = "Crumbs & Co", menu = TAGS } })
  local edited = roll(#posts)
  posts[edited] = write_post(edited)
  for _, post in ipairs(posts) do
    publish(engine:render("post", { heading = post.title, post = post }))
  end
  for first = 1, #posts, 20 do
    local page = { unpack(posts, first, first + 19) }
    publish(engine:render("index", { heading = "posts from " .. first, posts = page }))
  end
  if build % (BUILDS / 4) == 0 then print(build, pages, bytes, checksum) end
end
