@import dev.millrace.gateway.pages.Card
@import gg.jte.Content
@param Card card
@param Content content
@if(card.warning().isPresent())
  <details class="warning">
    <summary>Content warning${card.warning().get().isEmpty() ? "" : ": "}<bdi>${card.warning().get()}</bdi></summary>
    ${content}
  </details>
@else
  ${content}
@endif
