-- markdown: every kind of block and span.
local markdown = require "markdown"

print(markdown [==[
A title
=======

## Spans ##

*One*, **two**, ***three***, `a < b && c`, ``a ` tick``, \*escaped\*, AT&T &copy; and 4 < 5.
An [inline link](http://example.com/?a=1&b=2 "Title"), a [reference][id], <http://example.com/>
and ![a picture](picture.png).

[id]: http://example.com/reference  "Reference"

> A quote
>
> > inside a quote
>
> 1. with a list
> 2. of two

* tight
* list
    * nested
    * items

Between the lists.

1.  A loose item

    with a second paragraph.

2.  Another

- - -

	code with a tab
	    and <tags> & ampersands

<div class="raw">
*left alone*
</div>
]==])
print(#markdown(("Paragraph with _emphasis_ and a [link](x).\r\n\r\n"):rep(100)))
