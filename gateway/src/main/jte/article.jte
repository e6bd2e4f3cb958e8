@import dev.millrace.gateway.pages.Card
@import dev.millrace.gateway.pages.Page
@param Page.Article page
!{Card card = page.card();}
<article class="card essay">
  @template.byline(card)
  @template.folded(card = card, content = @`
    <h1 dir="auto">${card.heading().isEmpty() ? "Untitled" : card.heading()}</h1>
    @if(!card.event().tag("summary").orElse("").isBlank())
      @template.spans(card.body())
    @endif
    <div class="prose" dir="auto">$unsafe{page.body().html()}</div>
  `)
  @template.figures(card)
</article>
@template.replies(page.replies(), page.truncated())
