@import com.fasterxml.jackson.databind.JsonNode
@import dev.millrace.gateway.admin.MethodCall
@import dev.millrace.gateway.admin.ConsoleModel
@import dev.millrace.schemas.event.Event
@import java.util.Optional
@param ConsoleModel screen
@param JsonNode subject
!{String id = subject.path("id").asText(); String pubkey = subject.path("pubkey").asText();}
!{Optional<Event> event = id.isEmpty() ? Optional.empty() : screen.previews().event(id);}
!{int more = subject.path("count").asInt() - subject.path("reports").size();}
<article class="card reported">
  @if(event.isPresent())
    @template.admin.event(screen, event.get())
  @else
    <header class="byline">@template.admin.person(screen, pubkey)</header>
    <p class="hint">${id.isEmpty() ? "The key itself is reported." : "The event is private, and is not shown to you."}</p>
  @endif
  <ul class="reports">
    @for(JsonNode report : subject.path("reports"))
      <li>@template.admin.person(screen, report.path("pubkey").asText()) reports: <bdi>${report.path("reason").asText()}</bdi></li>
    @endfor
    @if(more > 0)<li class="hint">and ${more} more</li>@endif
  </ul>
  @template.admin.form(screen = screen, content = @`
    @if(id.isEmpty())
      <button name="calls" value="${MethodCall.encode(subject.path("reports").valueStream().map(each -> MethodCall.of("allowevent", each.path("id").asText())).toList())}">Dismiss</button>
    @else
      @template.admin.button(label = "Allow", method = "allowevent", subject = id)
      @template.admin.button(label = "Ban event", method = "banevent", subject = id, style = "danger")
    @endif
    @template.admin.button(label = "Ban author", method = "banpubkey", subject = pubkey, style = "danger")
  `)
</article>
