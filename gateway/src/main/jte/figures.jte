@import dev.millrace.gateway.pages.Card
@param Card card
<div class="figures">
  @for(String figure : card.figures())
    <span>${figure}</span>
  @endfor
  <a href="${card.clientHref()}">Open in a client</a>
</div>
