mua profile 1
source 450e85902519ec74 main.lua
function 0 1
function 1 600
function 2 1
site 0 1
site 2 1 function string
site 3 600 table
site 4 600 integer integer
site 7 600 table
site 8 600 table
site 9 600 integer integer
site 10 600 function integer
callee 1607b77db01ae217 1 400
callee 1607b77db01ae217 2 200
site 11 600 table
site 12 600 integer integer
site 13 1
site 14 1
site 15 1
site 16 1 table
site 17 1 table
site 18 1 table
site 19 601
site 20 600 integer integer
site 21 600 integer integer
site 22 600 table integer
site 23 600 function table function
callee 450e85902519ec74 1 600
site 24 600 integer integer
site 25 600
site 27 1 table
site 28 1
site 29 1 function
callee 450e85902519ec74 2 1
source 1607b77db01ae217 rules.lua
function 0 1
function 1 400
function 2 200
site 0 1
site 1 1 table
site 2 400 integer integer
site 3 1
site 4 1 table
site 5 200
site 6 200 table
site 7 200 integer integer
site 8 200 function integer|fraction
site 9 1
site 10 1 table
site 12 1
site 13 1 table
site 15 1
end
