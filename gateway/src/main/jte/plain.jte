@import dev.millrace.gateway.pages.Card
@import dev.millrace.gateway.pages.Page
@import java.util.List
@param Page.Plain page
!{Card card = page.card();}
<h1 class="section">Event of kind ${card.event().kind()}</h1>
@template.card(card = card, style = "lead")
@if(!page.tags().isEmpty())
  <details class="card tags" open="${card.warning().isEmpty()}">
    <summary>Tags (${page.tags().size()} of ${card.event().tags().size()})</summary>
    <ul>
      @for(List<String> tag : page.tags())
        <li>@for(String element : tag)<code>${element}</code> @endfor</li>
      @endfor
    </ul>
  </details>
@endif
<nav class="paging" aria-label="Formats"><a href="${"api/events/" + card.event().id()}">As JSON</a></nav>
@template.replies(page.replies(), page.truncated())
