@import com.fasterxml.jackson.databind.JsonNode
@import dev.millrace.gateway.admin.ConsoleModel
@import dev.millrace.gateway.admin.ConsoleFormat
@import dev.millrace.schemas.event.Json
@import java.util.List
@param ConsoleModel screen
@param String title
@param String listing
@param String label
@param String method
!{List<JsonNode> keys = screen.all(listing);}
@if(!keys.isEmpty())
  <h2 class="section">${title} (${keys.size()})</h2>
  <ul id="${listing}" class="card rows">
    @for(JsonNode key : screen.onPage(keys))
      !{String pubkey = key.path("pubkey").asText();}
      <li>
        @template.admin.person(screen, pubkey)
        <span class="hint">
          rank ${screen.previews().rank(pubkey).map(String::valueOf).orElse("–")}
          @if(!listing.equals("listbannedpubkeys") && screen.isBanned(pubkey)) · <span class="state bad">banned</span>@endif
          @if(key.has("until")) · until ${ConsoleFormat.time(key.path("until"))}@endif
          @if(key.has("methods")) · only ${String.join(", ", Json.strings(key.path("methods")))}@endif
          @if(!key.path("reason").asText().isEmpty()) · <bdi>${key.path("reason").asText()}</bdi>@endif
        </span>
        @template.admin.form(screen = screen, content = @`@template.admin.button(label = label, method = method, subject = pubkey)`)
      </li>
    @endfor
  </ul>
  @template.admin.paging(screen, keys)
@endif
