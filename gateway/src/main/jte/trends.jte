@import dev.millrace.gateway.pages.Card
@import dev.millrace.gateway.pages.Page
@import dev.millrace.gateway.pages.Person
@import dev.millrace.gateway.pages.Span
@param Page.Trends trends
<section class="trends">
  <h2 class="section">Trending today</h2>
  @if(!trends.hashtags().isEmpty())
    <ul class="chips" aria-label="Hashtags">
      @for(Span hashtag : trends.hashtags())
        <li><a href="${hashtag.href()}"><bdi>${hashtag.text()}</bdi></a></li>
      @endfor
    </ul>
  @endif
  @if(!trends.people().isEmpty())
    <ul class="chips" aria-label="People">
      @for(Person person : trends.people())
        <li><a href="${person.npub()}">@template.avatar(person)<bdi>${person.name()}</bdi></a></li>
      @endfor
    </ul>
  @endif
  @for(Card card : trends.notes())
    @template.card(card = card)
  @endfor
</section>
