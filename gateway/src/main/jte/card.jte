@import dev.millrace.gateway.pages.Card
@param Card card
@param String style = ""
<article class="card ${style}">
  @template.byline(card)
  @template.folded(card = card, content = @`
    @if(!card.heading().isEmpty())
      <h2 dir="auto"><a href="${card.href()}">${card.heading()}</a></h2>
    @endif
    @template.spans(card.body())
    @if(!card.pictures().isEmpty())
      <div class="pictures">
        @for(String picture : card.pictures())
          <img src="${picture}" alt="A picture from this note" loading="lazy">
        @endfor
      </div>
    @endif
    @for(Card quote : card.quotes())
      @template.card(card = quote, style = "quote")
    @endfor
  `)
  @if(!style.equals("quote"))
    @template.figures(card)
  @endif
</article>
