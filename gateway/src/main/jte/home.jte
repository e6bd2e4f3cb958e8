@import dev.millrace.gateway.pages.Page
@param Page.Home page
<div class="hero">
  <img src="${"icon.svg"}" alt="" width="56" height="56">
  <h1>${page.head().relay()}</h1>
  <p>${page.head().description()}</p>
  @template.search(query = "")
  <p class="hint">Try <code>"a phrase"</code> <code>#tag</code> <code>from:name</code> <code>-without</code> <code>sort:top</code></p>
  @if(!page.urls().isEmpty())
    <p class="hint">Add it to your Nostr client: <code class="whole">${page.urls().get(0)}</code></p>
  @endif
</div>
@if(!page.trends().isEmpty())
  @template.trends(page.trends())
@endif
<h2 class="section">Recent notes</h2>
@template.listing(page.notes(), page.notice().isEmpty() ? "No notes yet." : page.notice())
