@import com.fasterxml.jackson.databind.JsonNode
@import dev.millrace.gateway.admin.MethodCall
@import dev.millrace.gateway.admin.ConsoleModel
@import dev.millrace.gateway.admin.ConsoleFormat
@import dev.millrace.schemas.event.Json
@import java.util.List
@param ConsoleModel screen
<h2 class="section">Trust</h2>
@template.admin.ask(screen = screen, hint = "An npub, or a key in hex", label = "Explain")
!{JsonNode trust = screen.result("explaintrust"); String asked = trust.path("pubkey").asText();}
@if(!asked.isEmpty())
  <section id="trust" class="card">
    <header class="byline">@template.admin.person(screen, asked) <a class="when" href="${screen.previews().person(asked).npub()}">their page</a></header>
    <p><strong>Rank ${trust.path("rank").asInt()} of 100</strong>: ${trust.path("because").asText()}. ${ConsoleFormat.count(trust.path("followers").asLong(), "follower")}, ${trust.path("trusted_followers").asInt()} with a rank.</p>
    @if(trust.has("warning"))<p class="hint">This is ${trust.path("warning").asText()}.</p>@endif
    <ul class="reports">
      @for(String side : List.of("support", "objections"))
        @for(JsonNode source : trust.path(side))
          <li>@template.admin.person(screen, source.path("pubkey").asText()), of rank ${source.path("rank").asInt()}, ${String.join(" and ", Json.strings(source.path("acts")))} it</li>
        @endfor
      @endfor
    </ul>
  </section>
@endif

<h2 class="section">Give a key a level</h2>
@template.admin.form(screen = screen, content = @`
  <input name="param" value="${asked.isEmpty() ? "" : screen.previews().person(asked).npub()}" aria-label="Key" placeholder="npub…" required>
  <select name="calls" aria-label="Level">
    <option value="${MethodCall.of("allowpubkey").encode()}">Writer</option>
    <option value="${MethodCall.of("allowreader").encode()}">Reader</option>
    <option value="${MethodCall.of("grantadmin").encode()}">Admin</option>
    <option value="${MethodCall.of("banpubkey").encode()}">Banned</option>
  </select>
  <input name="param" maxlength="200" aria-label="Reason" placeholder="Reason">
  <button class="primary">Set</button>
`)
@template.admin.form(screen = screen, content = @`
  <input name="param" aria-label="Key" placeholder="npub…" required>
  <input name="param" aria-label="End" placeholder="30d, or 2030-01-31" required>
  @template.admin.button(label = "Writer until then", method = "allowuntil")
`)
@if(!screen.owner().isEmpty())
  <h2 class="section">Owner</h2>
  <ul class="card rows"><li>@template.admin.person(screen, screen.owner())</li></ul>
@endif
@template.admin.keys(screen, "Admins", "listadmins", "Dismiss", "revokeadmin")
@template.admin.keys(screen, "Writers", "listallowedpubkeys", "Remove", "unallowpubkey")
@template.admin.keys(screen, "Readers", "listreaders", "Remove", "unallowpubkey")
@template.admin.keys(screen, "Banned", "listbannedpubkeys", "Unban", "unbanpubkey")

!{List<JsonNode> invites = screen.all("listinvites");}
<h2 class="section">Invites (${invites.size()})</h2>
<ul class="card rows">
  @for(JsonNode invite : screen.onPage(invites))
    <li>
      <span class="hint">Unused, until ${ConsoleFormat.time(invite.path("expires_at"))} · hash <code>${invite.path("hash").asText().substring(0, 8)}</code></span>
      @template.admin.form(screen = screen, content = @`@template.admin.button(label = "Revoke", method = "revokeinvite", subject = invite.path("hash").asText())`)
    </li>
  @endfor
  <li>@template.admin.form(screen = screen, content = @`@template.admin.button(label = "Create an invite, good for a week", method = "createinvite")`)</li>
</ul>
@template.admin.paging(screen, invites)

!{List<JsonNode> names = screen.all("listnames");}
<h2 class="section">Names (${names.size()})</h2>
<ul class="card rows">
  @for(JsonNode name : screen.onPage(names))
    <li>
      <code>${name.path("name").asText()}</code>
      @template.admin.person(screen, name.path("pubkey").asText())
      @template.admin.form(screen = screen, content = @`@template.admin.button(label = "Remove", method = "removename", subject = name.path("name").asText())`)
    </li>
  @endfor
  <li>
    @template.admin.form(screen = screen, content = @`
      <input name="param" aria-label="Name" placeholder="A NIP-05 name" required>
      <input name="param" aria-label="Key" placeholder="npub…" required>
      @template.admin.button(label = "Give the name", method = "setname")
    `)
  </li>
</ul>
@template.admin.paging(screen, names)
