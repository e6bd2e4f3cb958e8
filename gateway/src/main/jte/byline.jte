@import dev.millrace.gateway.pages.Card
@param Card card
<header class="byline">
  @template.avatar(card.author())
  <div>
    <a class="author" href="${card.author().npub()}"><bdi>${card.author().name()}</bdi></a>
    @if(card.isProfile())
      <a class="when" href="${card.href()}"><code>${card.author().npub()}</code></a>
    @else
      <a class="when" href="${card.href()}"><time datetime="${card.instant().toString()}">${card.time()}</time></a>
    @endif
  </div>
  @if(!card.label().isEmpty())
    <span class="label">${card.label()}</span>
  @endif
</header>
