-- Appending to a string never changes another variable, a key or an element that holds it.
local function build(n)
  local text, copies, keys = ("-"):rep(45), {}, {}
  for i = 1, n do
    local before = text
    text = text .. i % 10
    assert(#before + 1 == #text)
    if i % 20 == 0 then copies[#copies + 1], keys[text] = text, i end
  end
  text = text .. text
  return #text, #copies[1], #copies[2], keys[text:sub(1, 85)]
end
print(build(100))
local box = { text = ("ab"):rep(30) }
local function extend() box.text = box.text .. "!" return "?" end
for _ = 1, 3 do box.text = box.text .. extend() end
print(box.text:sub(59))
