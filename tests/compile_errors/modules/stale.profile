mua profile 1
source 0000000000000000 plain.lua
end
