@import com.fasterxml.jackson.databind.JsonNode
@import dev.millrace.gateway.admin.Chart
@import dev.millrace.gateway.admin.ConsoleFormat
@import java.util.List
@import java.util.Map
@param JsonNode stats
!{boolean ready = stats.path("ready").asBoolean();}
<section class="card summary">
  <p><span class="state ${ready ? "good" : "bad"}">${ready ? "Ready" : "Not ready"}</span> ${stats.path("not_ready_because").asText()}</p>
  @if(stats.path("disk_full").asBoolean())
    <p><span class="state bad">The disk is nearly full</span>, so events are refused.</p>
  @endif
  <dl>
    <div><dt>Events</dt><dd>${ConsoleFormat.number(stats.path("events"))}</dd></div>
    <div><dt>Mode</dt><dd>${stats.path("access_mode").asText()}</dd></div>
    <div><dt>Up for</dt><dd>${ConsoleFormat.span(stats.path("uptime_seconds"))}</dd></div>
    <div><dt>Version</dt><dd>${stats.path("version").asText()}</dd></div>
  </dl>
</section>
<h2 class="section">The last hour, on this node</h2>
<div class="charts">
  @for(Chart chart : Chart.all(stats))
    <figure class="card">
      <figcaption>${chart.title()} <strong>${chart.headline()}</strong></figcaption>
      <svg viewBox="0 0 ${Chart.MINUTES} ${Chart.HEIGHT}" preserveAspectRatio="none" role="img" aria-label="${chart.title()}, with a peak of ${chart.peak()}">
        @for(Chart.Bar bar : chart.bars())
          <rect x="${bar.minute()}" y="${Chart.HEIGHT - bar.height()}" width="0.8" height="${bar.height()}"><title>${ConsoleFormat.number(bar.value())}</title></rect>
        @endfor
      </svg>
      <p class="axis"><span>−60 min</span><span>peak ${ConsoleFormat.number(chart.peak())}</span><span>now</span></p>
    </figure>
  @endfor
</div>
<h2 class="section">Refusals by reason</h2>
!{List<Map.Entry<String, Long>> refusals = Chart.refusals(stats);}
<ul class="card rows">
  @for(Map.Entry<String, Long> refusal : refusals)
    <li><span class="reason">${refusal.getKey()}</span><meter max="${refusals.get(0).getValue()}" value="${refusal.getValue()}"></meter><strong>${ConsoleFormat.number(refusal.getValue())}</strong></li>
  @else
    <li class="hint">None in the last hour.</li>
  @endfor
</ul>
