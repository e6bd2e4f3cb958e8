@import com.fasterxml.jackson.databind.JsonNode
@import dev.millrace.gateway.admin.PeerMap
@import dev.millrace.gateway.admin.ConsoleModel
@import dev.millrace.gateway.admin.ConsoleFormat
@import java.util.List
@import java.util.Map
@param ConsoleModel screen
!{List<JsonNode> peers = screen.all("listpeers"); PeerMap map = PeerMap.of(peers);}
<figure class="card map">
  <svg viewBox="0 0 ${PeerMap.WIDTH} ${PeerMap.HEIGHT}" role="img" aria-label="This relay and ${ConsoleFormat.count(peers.size(), "peer")}">
    @for(PeerMap.Spot spot : map.spots())
      <g class="${spot.health()}">
        <title>${spot.description()}</title>
        <line x1="${PeerMap.WIDTH / 2}" y1="${PeerMap.HEIGHT / 2}" x2="${spot.x()}" y2="${spot.y()}"></line>
        <circle cx="${spot.x()}" cy="${spot.y()}" r="${map.radius()}"></circle>
        <text x="${spot.x()}" y="${spot.y() + 4}">${spot.number()}</text>
        <text x="${spot.x()}" y="${spot.nameY()}">${spot.name()}</text>
      </g>
    @endfor
    <g class="self">
      <circle cx="${PeerMap.WIDTH / 2}" cy="${PeerMap.HEIGHT / 2}" r="42"></circle>
      <text x="${PeerMap.WIDTH / 2}" y="${PeerMap.HEIGHT / 2 + 4}">this relay</text>
    </g>
  </svg>
  <figcaption><span class="state good">live</span> <span class="state busy">connecting or syncing</span> <span class="state bad">waiting after a fault</span> <span class="state idle">idle, or on another node</span></figcaption>
</figure>
<h2 class="section">Add a peer</h2>
@template.admin.form(screen = screen, content = @`
  <input name="param" aria-label="URL" placeholder="wss://relay.example" required>
  <select name="param" aria-label="Direction">
    <option value="both">Fetch and send</option>
    <option value="down">Only fetch</option>
    <option value="up">Only send</option>
  </select>
  @template.admin.button(label = "Add", method = "addpeer", style = "primary")
`)
<h2 class="section">Peers (${peers.size()})</h2>
@for(JsonNode peer : screen.onPage(peers))
  <article class="card peer">
    <header class="byline">
      <strong>${peers.indexOf(peer) + 1}. ${peer.path("url").asText()}</strong>
      <span class="state ${PeerMap.health(peer)}">${peer.path("state").asText()}</span>
      @if(peer.path("standing").asBoolean())
        @template.admin.form(screen = screen, content = @`@template.admin.button(label = "Remove", method = "removepeer", subject = peer.path("url").asText(), style = "danger")`)
      @endif
    </header>
    <dl class="facts">
      @for(Map.Entry<String, JsonNode> fact : peer.properties())
        @if(!List.of("url", "state", "standing").contains(fact.getKey()))
          <dt>${fact.getKey().replace('_', ' ')}</dt><dd><bdi>${fact.getValue().asText()}</bdi></dd>
        @endif
      @endfor
    </dl>
  </article>
@else
  <p class="notice">There are no peers.</p>
@endfor
@template.admin.paging(screen, peers)
