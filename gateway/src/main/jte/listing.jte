@import dev.millrace.gateway.pages.Card
@import dev.millrace.gateway.pages.Page
@param Page.Listing listing
@param String whenEmpty
@for(Card card : listing.cards())
  @template.card(card = card)
@else
  <p class="notice">${whenEmpty}</p>
@endfor
@if(!listing.next().isEmpty())
  <nav class="paging" aria-label="Pages"><a rel="next" href="${listing.next()}">Next page →</a></nav>
@endif
