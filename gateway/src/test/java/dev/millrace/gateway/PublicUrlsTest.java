package dev.millrace.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import io.undertow.util.HeaderMap;
import io.undertow.util.Headers;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PublicUrlsTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        wss://a                      | a              | ''  | ''      | https://a
        wss://a/x                    | 127.0.0.1:7447 | ''  | /x      | https://a/x
        ws://127.0.0.1:7447 wss://a/x | 127.0.0.1:7447 | ''  | /x      | https://a/x
        wss://a/x wss://b/y          | b              | ''  | /y      | https://b/y
        wss://a/x wss://b/y          | upstream       | /y  | /y      | https://b/y
        wss://a/x wss://b/y          | upstream       | ''  | ''      | https://a/x
        wss://a/x                    | evil           | //e | /x      | https://a/x
        wss://a/ä                    | a              | ''  | /%C3%A4 | https://a/ä
        """)
    void linksAndTheIconAreUnderOneOfTheRelaysOwnAddresses(
            String urls, String host, String prefix, String linkPath, String webAddress) {
        PublicUrls own = new PublicUrls(List.of(urls.split(" ")));
        HeaderMap request = new HeaderMap().add(Headers.HOST, host);
        if (!prefix.isEmpty()) {
            request.add(PublicUrls.PREFIX_HEADER, prefix);
        }

        assertThat(own.linkPath(request)).isEqualTo(linkPath);
        assertThat(own.webAddress(request)).contains(webAddress);
    }

    @ParameterizedTest
    @CsvSource({"/x, /x", "/x/api, /x", "/x/y/api, /x/y", "/xy, ''", "/, ''"})
    void theLongestWholePathCounts(String request, String path) {
        assertThat(new PublicUrls(List.of("wss://a", "wss://a/x", "wss://a/x/y"))
                        .longestMountPoint(request)
                        .orElse(""))
                .isEqualTo(path);
    }
}
