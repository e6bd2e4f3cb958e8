package dev.millrace.sync.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.handler.codec.http.FullHttpResponse;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.concurrent.CompletableFuture;

/** Reads the HTTP response to a NIP-11 request, on the event loop. */
final class InformationReader extends SimpleChannelInboundHandler<FullHttpResponse> {
    final CompletableFuture<RelayInformation> document = new CompletableFuture<>();

    void timeOut() {
        document.completeExceptionally(new SocketTimeoutException("the answer is too slow"));
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, FullHttpResponse response) {
        if (response.decoderResult().isFailure()) {
            fail("the answer is not HTTP");
        } else if (response.status().code() != 200) {
            fail("the answer has status " + response.status().code());
        } else {
            parse(response.content().toString(UTF_8));
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        fail("the answer is not HTTP");
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        fail(cause instanceof TooLongFrameException ? "the answer is too long" : NettyTransport.rootMessage(cause));
    }

    private void parse(String text) {
        try {
            JsonNode json = Json.tree(text);
            if (json.isObject()) {
                document.complete(new RelayInformation(json));
            } else {
                fail("the answer is not a JSON object");
            }
        } catch (Refused e) {
            fail("the answer is not JSON");
        }
    }

    private void fail(String reason) {
        document.completeExceptionally(new IOException(reason));
    }
}
