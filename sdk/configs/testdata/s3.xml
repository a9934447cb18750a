<?xml version="1.0" encoding="UTF-8"?>
<ListInventoryConfigurationsResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/">
  <InventoryConfiguration>
    <Id>weekly</Id>
    <IsEnabled>true</IsEnabled>
    <Filter><Prefix>train/</Prefix></Filter>
    <Destination>
      <S3BucketDestination>
        <Format>Parquet</Format>
        <AccountId>000000000042</AccountId>
        <Bucket>arn:aws:s3:::reports</Bucket>
        <Encryption><SSE-S3/></Encryption>
      </S3BucketDestination>
    </Destination>
    <Schedule><Frequency>Weekly</Frequency></Schedule>
    <IncludedObjectVersions>Current</IncludedObjectVersions>
    <OptionalFields><Field>ETag</Field></OptionalFields>
  </InventoryConfiguration>
  <IsTruncated>false</IsTruncated>
</ListInventoryConfigurationsResult>
