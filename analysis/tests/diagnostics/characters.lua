x = 1..2
x = 1_000
x = 3rd
x = "open
x = 'a\300'
print("a"b")
x = [=a
x = [[ [[ ]]
print(“hello there”)
print(`hello`)
x = 1
x​ = 1
x = 2 − 1
größe = 1
x = @
x = $ 1
x = 1 + \
  2
x = 
====
x = [==[ open ]]
====
f( --[[ open
====
x = "goes on \
