/* The input is read as an archive's answer, and as a job's metadata. */
#include <string.h>

#include "api/base/json_scan.h"
#include "api/base/words.h"
#include "api/formats/dicom/dicom.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    char *text = copy_new(bytes, size);
    struct receipt receipt = receipt_read(text);
    require(receipt.reason <= 0xffff && (receipt.failed_count > 0 || !receipt.is_final));

    struct problem problem = {0};
    struct identity identity;
    cJSON *metadata = json_parse_strictly(text, size, "metadata", &problem);
    if (cJSON_IsObject(metadata) &&
        require_verdict(identity_read(metadata, &identity, &problem), &problem)) {
        for (enum attribute attribute = 0; attribute < ATTRIBUTE_COUNT; attribute++) {
            const char *value = identity.values[attribute];
            require(utf8_valid_length(value, strlen(value)) == strlen(value));
            require(!strpbrk(value, "\\\r\n"));
        }
    }
    cJSON_Delete(metadata);
    free(text);
    return 0;
}
