<?xml version="1.0" encoding="UTF-8"?>
<Order xmlns="urn:oasis:names:specification:ubl:schema:xsd:Order-2"
       xmlns:cac="urn:oasis:names:specification:ubl:schema:xsd:CommonAggregateComponents-2"
       xmlns:cbc="urn:oasis:names:specification:ubl:schema:xsd:CommonBasicComponents-2">
  <cbc:ID>PO-7</cbc:ID>
  <cbc:IssueDate>2001-02-01</cbc:IssueDate>
  <cac:BuyerCustomerParty/>
  <cac:SellerSupplierParty/>
  <cac:OrderLine>
    <cac:LineItem>
      <cbc:ID>1</cbc:ID>
      <cbc:Quantity unitCode="C62">4</cbc:Quantity>
      <cac:Price><cbc:PriceAmount currencyID="EUR">12.25</cbc:PriceAmount></cac:Price>
      <cac:Item><cbc:Name>Shaft seal</cbc:Name></cac:Item>
    </cac:LineItem>
  </cac:OrderLine>
</Order>
