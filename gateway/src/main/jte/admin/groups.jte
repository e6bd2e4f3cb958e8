@import com.fasterxml.jackson.databind.JsonNode
@import dev.millrace.gateway.admin.ConsoleModel
@import dev.millrace.gateway.admin.ConsoleFormat
@import dev.millrace.schemas.event.Json
@import java.util.List
@param ConsoleModel screen
!{List<JsonNode> groups = screen.all("listgroups"); List<JsonNode> withheld = screen.all("listwithheldgroups");}
<h2 class="section">Groups (${groups.size()})</h2>
@for(JsonNode group : screen.onPage(groups))
  <article class="card group">
    <header class="byline">
      <strong><bdi>${group.path("name").asText()}</bdi></strong>
      <code>${group.path("id").asText()}</code>
      @for(JsonNode flag : group.path("flags"))<span class="label">${flag.asText()}</span>@endfor
    </header>
    <dl class="facts">
      <dt>members</dt><dd>${ConsoleFormat.number(group.path("members"))}</dd>
      <dt>admins</dt><dd>@for(String admin : Json.strings(group.path("admins")).stream().limit(10).toList())@template.admin.person(screen, admin) @endfor</dd>
      @if(group.has("message_lifetime"))<dt>messages last</dt><dd>${ConsoleFormat.span(group.path("message_lifetime"))}</dd>@endif
      @if(group.has("ends_at"))<dt>ends</dt><dd>${ConsoleFormat.time(group.path("ends_at"))}</dd>@endif
    </dl>
  </article>
@else
  <p class="notice">There are no groups. With <code>groups.enabled = true</code>, any NIP-29 client can create one.</p>
@endfor
@template.admin.paging(screen, groups)
@if(!withheld.isEmpty())
  <h2 class="section">Other relays' groups, withheld (${withheld.size()})</h2>
  <ul class="card rows">
    @for(JsonNode group : screen.onPage(withheld))
      <li>
        <code><bdi>${group.path("id").asText()}</bdi></code>
        @template.admin.form(screen = screen, content = @`@template.admin.button(label = "Show its events to all", method = "releasegroup", subject = group.path("id").asText(), style = "danger")`)
      </li>
    @endfor
  </ul>
  @template.admin.paging(screen, withheld)
@endif
