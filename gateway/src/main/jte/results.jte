@import dev.millrace.gateway.pages.Page
@import dev.millrace.schemas.filter.SearchParts
@param Page.Results page
<h1 class="section">Results for <q dir="auto">${page.head().query()}</q></h1>
<nav class="tabs" aria-label="Sorts of result">
  @for(Page.Tab tab : page.tabs())
    <a href="${tab.href()}" aria-current="${tab.isCurrent() ? "page" : null}">${tab.name()} <span>${tab.count()}</span></a>
  @endfor
</nav>
@if(!page.remarks().ignored().isEmpty())
  <p class="hint remark">Ignored:@for(String part : page.remarks().ignored()) <code dir="auto">${part}</code>@endfor</p>
@endif
@for(String note : page.remarks().notes())
  <p class="hint remark">${note}</p>
@endfor
@if(SearchParts.asksPeers(page.head().query()))
  <p class="notice">This page shows only what this relay holds. To search its peers, use a Nostr client or the HTTP API.</p>
@endif
@if(page.suggestion().isPresent())
  <p class="suggestion">Did you mean <a href="${page.suggestion().get().href()}"><bdi>${page.suggestion().get().text()}</bdi></a>?</p>
@endif
@template.listing(page.results(), "Nothing matches. Every word must occur, so try fewer.")
