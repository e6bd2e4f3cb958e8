@import dev.millrace.gateway.admin.ConsoleModel
@param ConsoleModel screen
@param String hint
@param String label
<form class="actions" action="${"admin"}">
  <input type="hidden" name="tab" value="${screen.tab().word()}">
  <input name="q" value="${screen.query()}" maxlength="1000" dir="auto" aria-label="${hint}" placeholder="${hint}" required>
  <button>${label}</button>
</form>
