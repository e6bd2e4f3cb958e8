@import dev.millrace.gateway.admin.MethodCall
@param String label
@param String method
@param String subject = ""
@param String style = ""
<button class="${style}" name="calls" value="${(subject.isEmpty() ? MethodCall.of(method) : MethodCall.of(method, subject)).encode()}">${label}</button>
