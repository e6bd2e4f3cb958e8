@import dev.millrace.gateway.admin.ConsoleModel
@import java.util.Optional
@import dev.millrace.gateway.admin.ConsoleTab
@import dev.millrace.gateway.admin.ConsoleFormat
@import dev.millrace.gateway.pages.Card
@import dev.millrace.schemas.event.Event
@import dev.millrace.schemas.event.Json
@import java.util.List
@param ConsoleModel screen
@param Event event
!{Card card = screen.previews().card(event); Optional<Card> parent = screen.previews().parent(event);}
<header class="byline">
  @template.admin.person(screen, event.pubkey())
  <span class="when">${card.time()} · rank ${screen.previews().rank(event.pubkey()).map(String::valueOf).orElse("–")} · <a href="${ConsoleTab.AUDIT.href() + "&q=" + event.id()}">trace</a></span>
  @if(event.kind() != 1)<span class="label">Kind ${event.kind()}</span>@endif
  @if(event.tag("h").isPresent())<span class="label">Group <bdi>${Json.excerpt(event.tag("h").get())}</bdi></span>@endif
</header>
@if(parent.isPresent())
  <blockquote class="context">
    <span class="when">In response to <bdi>${parent.get().author().name()}</bdi></span>
    @template.spans(parent.get().body())
  </blockquote>
@endif
@if(card.warning().isPresent())<p class="hint">Content warning <bdi>${card.warning().get()}</bdi></p>@endif
@if(!card.heading().isEmpty())<h3 dir="auto">${card.heading()}</h3>@endif
@template.spans(card.body())
@if(!event.tags().isEmpty())
  <details class="tags">
    <summary>${ConsoleFormat.count(event.tags().size(), "tag")}</summary>
    <ul>
      @for(List<String> tag : event.tags().subList(0, Math.min(50, event.tags().size())))
        <li>@for(String element : tag.subList(0, Math.min(5, tag.size())))<code>${element.length() > 200 ? Json.excerpt(element) : element}</code> @endfor</li>
      @endfor
    </ul>
  </details>
@endif
