-- Reads and writes strings a few bits at a time, with arithmetic alone.

local floor, char, byte = math.floor, string.char, string.byte

local POWERS = { [0] = 1 }
for i = 1, 32 do POWERS[i] = POWERS[i - 1] * 2 end

local function write(self, value, width)
  local pending, count = self.pending + value * POWERS[self.count], self.count + width
  while count >= 8 do
    self.size = self.size + 1
    self.bytes[self.size] = char(pending % 256)
    pending, count = floor(pending / 256), count - 8
  end
  self.pending, self.count = pending, count
end

local function finish(self)
  if self.count > 0 then self:write(0, 8 - self.count) end
  return table.concat(self.bytes)
end

local function read(self, width)
  while self.count < width do
    self.position = self.position + 1
    local next_byte = byte(self.data, self.position) or error("the data is cut short", 0)
    self.pending = self.pending + next_byte * POWERS[self.count]
    self.count = self.count + 8
  end
  local value = self.pending % POWERS[width]
  self.pending, self.count = (self.pending - value) / POWERS[width], self.count - width
  return value
end

return {
  writer = function()
    return { bytes = {}, size = 0, pending = 0, count = 0, write = write, finish = finish }
  end,
  reader = function(data)
    return { data = data, position = 0, pending = 0, count = 0, read = read }
  end,
}
