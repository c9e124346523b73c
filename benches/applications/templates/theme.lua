-- The templates of a blog.

return {
  header = [[
<head><title>{{ heading | title | escape }} - {{ site.name | escape }}</title></head>
<nav>{% for link in site.menu %}<a href="/{{ link | slug }}">{{ link | upper }}</a>
{% if loop.last %}</nav>{% else %} / {% end %}{% end %}
]],
  comment = [[
<li id="c{{ loop.index }}"><b>{{ comment.author | default:anonymous }}</b> {{ comment.text | escape }}
{% if comment.replies %}<ul>{% for comment in comment.replies %}{% include comment %}{% end %}</ul>{% end %}</li>
]],
  post = [[
{% include header %}<h1>{{ post.title | title }}</h1>
{% if post.pinned %}<em>pinned</em>{% end %}
{% for paragraph in post.body %}<p{% if loop.first %} class="lead"{% end %}>{{ paragraph | escape }}</p>
{% end %}<footer>{{ post.tags | join }}; {{ post.comments | count | plural:comment }}</footer>
<ul>{% for comment in post.comments %}{% include comment %}{% end %}</ul>
]],
  index = [[
{% include header %}<ol>{% for post in posts %}
<li value="{{ post.id }}"><a href="/{{ post.title | slug }}">{{ post.title | truncate:24 | escape }}</a>
{% for tag in post.tags %}<span>{{ tag }}</span>{% end %}</li>{% end %}</ol>
]],
}
