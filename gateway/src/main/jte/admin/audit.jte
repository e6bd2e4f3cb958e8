@import com.fasterxml.jackson.databind.JsonNode
@import dev.millrace.gateway.admin.ConsoleModel
@import dev.millrace.gateway.admin.ConsoleTab
@import dev.millrace.gateway.admin.ConsoleFormat
@import dev.millrace.schemas.event.Hex
@param ConsoleModel screen
<h2 class="section">Trace an event</h2>
@template.admin.ask(screen = screen, hint = "An event's id, note or nevent", label = "Trace")
!{JsonNode trace = screen.result("traceevent");}
@if(!trace.isMissingNode())
  <ul id="trace" class="card rows">
    <li><span><strong>${trace.path("state").asText()}</strong>: <bdi>${trace.path("because").asText()}</bdi></span></li>
    @for(JsonNode step : trace.path("steps"))
      <li><bdi>${step.path("what").asText()}</bdi><span class="hint">${step.path("at").asText()} · ${step.path("place").asText()}</span></li>
    @endfor
  </ul>
@endif
!{JsonNode log = screen.result("listaudit"); JsonNode entries = log.path("entries");}
<h2 class="section">Audit log</h2>
@if(log.has("fault"))<p class="message bad" role="alert">The audit log is broken: ${log.path("fault").asText()}</p>@endif
<ol id="audit" class="card rows">
  @for(JsonNode entry : entries)
    !{String actor = entry.path("actor").asText();}
    <li>
      <span class="act">
        <strong>${entry.path("method").asText()}</strong>
        @for(JsonNode parameter : entry.path("params"))<code><bdi>${parameter.asText()}</bdi></code> @endfor
        @if(!entry.path("reason").asText().isEmpty())<q><bdi>${entry.path("reason").asText()}</bdi></q>@endif
      </span>
      <span class="hint">
        ${entry.path("number").asLong()} · ${ConsoleFormat.time(entry.path("at"))} ·
        @if(Hex.isKey(actor))@template.admin.person(screen, actor)@else${actor}@endif
      </span>
    </li>
  @else
    <li class="hint">Nothing is recorded.</li>
  @endfor
</ol>
!{long oldest = entries.path(entries.size() - 1).path("number").asLong();}
@if(oldest > 1)
  <nav class="paging" aria-label="Pages"><a href="${ConsoleTab.AUDIT.href() + "&before=" + oldest}">Older →</a></nav>
@endif
