@import com.fasterxml.jackson.databind.JsonNode
@import dev.millrace.gateway.admin.MethodCall
@import dev.millrace.gateway.admin.ConsoleModel
@import dev.millrace.gateway.admin.ConsoleFormat
@import dev.millrace.schemas.event.Event
@import java.util.List
@import java.util.Optional
@param ConsoleModel screen
<h2 class="section">Find and erase</h2>
@template.admin.ask(screen = screen, hint = "Words, or a filter in JSON", label = "Preview")
!{JsonNode matches = screen.result("listmatches"); long count = matches.path("count").asLong();}
@if(count > 0)
  <section id="matches" class="card">
    @template.admin.form(screen = screen, content = @`
      <input name="param" maxlength="200" aria-label="Reason" placeholder="Reason">
      @template.admin.button(label = "Erase all matches for good (" + ConsoleFormat.count(count, "event") + " now)", method = "erasematches", subject = screen.filter(), style = "danger")
    `)
    @for(JsonNode match : matches.path("sample"))
      !{Optional<Event> event = screen.previews().event(match.path("id").asText());}
      @if(event.isPresent())<article class="card quote">@template.admin.event(screen, event.get())</article>@endif
    @endfor
    @if(count > matches.path("sample").size())<p class="hint">These are the newest ${matches.path("sample").size()}.</p>@endif
  </section>
@elseif(!matches.isMissingNode())
  <p class="notice">Nothing matches.</p>
@endif

!{List<JsonNode> queue = screen.held();}
<h2 class="section">Held for approval (${queue.size()})</h2>
@for(JsonNode held : screen.onPage(queue))
  !{Event event = screen.eventOf(held);}
  <article class="card held">
    @template.admin.event(screen, event)
    @template.admin.form(screen = screen, content = @`
      <%-- The first call fails if the event has left the queue since the page was loaded. --%>
      !{MethodCall waits = MethodCall.of("getheldevent", event.id()); MethodCall allow = MethodCall.of("allowevent", event.id());}
      <button name="calls" value="${MethodCall.encode(List.of(waits, allow))}" class="primary">Allow</button>
      <button name="calls" value="${MethodCall.encode(List.of(waits, allow, MethodCall.of("allowpubkey", event.pubkey())))}">Allow, and make a member</button>
      @template.admin.button(label = "Ban event", method = "banevent", subject = event.id(), style = "danger")
      @template.admin.button(label = "Ban author", method = "banpubkey", subject = event.pubkey(), style = "danger")
    `)
  </article>
@else
  <p class="notice">Nothing waits.</p>
@endfor
@template.admin.paging(screen, queue)

!{List<JsonNode> reported = screen.all("listreports");}
<h2 class="section">Reported (${reported.size()})</h2>
@for(JsonNode subject : screen.onPage(reported))
  @template.admin.reported(screen, subject)
@else
  <p class="notice">No open reports.</p>
@endfor
@template.admin.paging(screen, reported)
