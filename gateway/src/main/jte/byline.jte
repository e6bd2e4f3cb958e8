@import dev.millrace.gateway.pages.Card
@param Card card
<header class="byline">
  <span class="avatar colour${card.author().colour()}" aria-hidden="true">${card.author().initial()}</span>
  <div>
    <a class="author" href="${card.author().npub()}"><bdi>${card.author().name()}</bdi></a>
    <a class="when" href="${card.href()}"><time datetime="${card.instant().toString()}">${card.time()}</time></a>
  </div>
  @if(!card.label().isEmpty())
    <span class="label">${card.label()}</span>
  @endif
</header>
